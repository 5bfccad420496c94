# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: knn
  scaling: zscore
  neighbors: 5
  weights: uniform # or distance
