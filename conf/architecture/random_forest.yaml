# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: random_forest
  scaling: zscore
  trees: 100
  max_depth: null
