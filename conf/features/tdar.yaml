# Hudgins' set and autoregressive coefficients.
defaults: [_base, _self_]
names: [tdar]
