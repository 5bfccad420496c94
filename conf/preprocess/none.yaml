low_hz: null # null turns a step off
high_hz: null
order: 4 # of the Butterworth filter, as MATLAB's butter counts it
notch_hz: null
notch_width_hz: 2
zero_phase: true # false filters forwards only, as a device must
resample_hz: null
channels: null # a subset that a sweep can search; names, or positions from 1
denoise:
  threshold: none # universal, sure or minimax
  mode: soft # or hard
  family: db2
  level: 4
