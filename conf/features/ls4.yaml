# L-scale, maximum fractal length, mean square root and Willison amplitude.
defaults: [_base, _self_]
names: [ls4]
