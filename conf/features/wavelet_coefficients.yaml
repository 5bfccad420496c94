# Every wavelet coefficient.
defaults: [_base, _self_]
names: [wavelet_coefficients]
