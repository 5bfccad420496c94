# Bayesian regularisation.
defaults: [_damped, _self_]
kind: br
max_fail: 0
mu: 0.005
