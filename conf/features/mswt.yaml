# Energy, variance, waveform length and entropy of sym8 bands; the wavelet group has no effect.
defaults: [_base, _self_]
names: [mswt]
