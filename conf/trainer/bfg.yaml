# BFGS quasi-Newton.
defaults: [_backtracking, _self_]
kind: bfg
min_grad: 1.0e-6
max_weights: 10000 # a larger network is refused
