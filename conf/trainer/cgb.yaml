# Conjugate gradients with Powell-Beale restarts.
defaults: [_conjugate, _self_]
kind: cgb
