defaults: [_stopping, _self_]
min_grad: 1.0e-7
mu: 0.001 # the damping at the start
mu_dec: 0.1
mu_inc: 10.0
mu_max: 1.0e+10
max_weights: 5000 # a larger network is refused
