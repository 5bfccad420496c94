# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: gradient_boosting
  scaling: zscore
  iterations: 100
  learning_rate: 0.1
  max_depth: 3
