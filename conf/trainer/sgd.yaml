# Stochastic gradient descent on mini-batches.
defaults: [_mini_batch, _self_]
kind: sgd
lr: 0.1
momentum: 0.9
