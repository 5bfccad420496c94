# Resilient backpropagation.
defaults: [_stopping, _self_]
kind: rprop
min_grad: 1.0e-5
delta0: 0.07 # each weight's first step
delt_inc: 1.2
delt_dec: 0.5
deltamax: 50.0
