# Gradient descent.
defaults: [_stopping, _self_]
kind: gd
min_grad: 1.0e-5
lr: 0.01
