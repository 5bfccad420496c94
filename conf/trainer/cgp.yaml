# Polak-Ribiere conjugate gradients.
defaults: [_conjugate, _self_]
kind: cgp
