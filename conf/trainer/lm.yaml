# Levenberg-Marquardt.
defaults: [_damped, _self_]
kind: lm
