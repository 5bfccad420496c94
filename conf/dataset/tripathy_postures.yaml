# @package _global_
# Tripathy's three actions, on the four arm muscles.
defaults:
  - uci_physical_action
  - _self_
dataset:
  classes: [Bowing, Clapping, Handshaking]
  channels: [Right biceps, Right triceps, Left biceps, Left triceps]
