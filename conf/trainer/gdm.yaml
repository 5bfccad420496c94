# Gradient descent with momentum.
defaults: [gd, _self_]
kind: gdm
mc: 0.9 # momentum
