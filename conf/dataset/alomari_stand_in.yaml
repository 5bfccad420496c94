# @package _global_
# AlOmari's recordings are not public. BioPatRec has the same five motions.
defaults:
  - biopatrec
  - _self_
dataset:
  classes: [Close Hand, Open Hand, Fine Grip, Flex Hand, Extend Hand]
  channels: [1, 3] # on opposite sides of the forearm
  rest: false
