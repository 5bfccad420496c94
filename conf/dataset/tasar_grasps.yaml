# @package _global_
# Tasar used five of the six grasps and does not say which. This leaves out the last.
defaults:
  - uci_basic_hand
  - _self_
dataset:
  classes: [Cylindrical, Hook, Tip, Palmar, Spherical]
