# @package _global_
defaults:
  - override /trainer: pnn_sigma
  - _self_
architecture:
  kind: pnn
  scaling: unit
  sigma: null # null lets the trainer scan for it
  priors: frequency # or equal
