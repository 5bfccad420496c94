# One-step secant.
defaults: [_backtracking, _self_]
kind: oss
