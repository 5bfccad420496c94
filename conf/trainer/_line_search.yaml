defaults: [_stopping, _self_]
min_grad: 1.0e-10
alpha: 0.001 # the share of the predicted decrease that a step must achieve
minstep: 1.0e-6
maxstep: 100.0
