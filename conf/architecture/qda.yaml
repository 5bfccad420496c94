# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: qda
  scaling: zscore
  shrinkage: auto # Ledoit-Wolf, or a number from 0 to 1
