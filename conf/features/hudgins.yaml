# MAV, zero crossings, slope sign changes and waveform length.
defaults: [_base, _self_]
names: [hudgins]
