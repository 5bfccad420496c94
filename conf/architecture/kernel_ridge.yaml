# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: kernel_ridge
  scaling: zscore
  gamma: 0.5 # of the RBF kernel, divided by the number of features
  ridge: 0.1
  max_centres: 1500 # more training windows than this share so many kernels
