# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: lda
  scaling: zscore
  shrinkage: auto # Ledoit-Wolf, or a number from 0 to 1
