# Log energy, MAV, RMS, SD, waveform length and entropy of each wavelet band.
defaults: [_base, _self_]
names: [wavelet_stats]
