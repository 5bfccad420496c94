# @package _global_
# Ibrahimy's recordings are not public. Four BioPatRec wrist motions on one channel stand in.
defaults:
  - biopatrec
  - _self_
dataset:
  classes: [Flex Hand, Extend Hand, Pronation, Supination]
  channels: [1]
  rest: false
