# @package _global_
defaults:
  - override /trainer: svm_grid
  - _self_
architecture:
  kind: svm
  scaling: zscore
  kernel: rbf # polynomial or linear
  degree: 3 # of the polynomial
  c: null # null lets the trainer choose
  gamma: null # divided by the number of features; null lets the trainer choose
