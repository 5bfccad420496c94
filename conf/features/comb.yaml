# Waveform length, slope sign changes, log detector and 9 autoregressive coefficients.
defaults: [_base, _self_]
names: [comb]
