log: false  # take the logarithm of amplitudes such as mav, rms and wl
scale: relative  # thresholds and tdpsd in units of each window's RMS; absolute: the recording's unit
zc_threshold: 0.0
ssc_threshold: 0.0
wamp_threshold: 0.3
ar_order: 4
cc_order: 4
mavslp_segments: 2
mode_bins: 100
tm_order: 3
sm_order: 2
entropy_dimension: 2  # pattern length of sampen and fuzzyen
entropy_tolerance: 0.3  # in standard deviations of the channel
