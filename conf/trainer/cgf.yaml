# Fletcher-Reeves conjugate gradients.
defaults: [_conjugate, _self_]
kind: cgf
