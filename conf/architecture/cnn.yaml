# @package _global_
defaults:
  - override /trainer: adam
  - _self_
architecture:
  kind: cnn
  input: raw # or bands: each channel's wavelet bands
  filters: [32, 32] # in each convolution layer
  kernel: 7 # samples
  stride: 2
