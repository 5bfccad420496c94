# @package _global_
# UCI physical actions: 4 subjects, 20 actions recorded once, 8 channels, about 1 kHz.
defaults:
  - _selection
  - override /window: one_second
  - _self_
dataset:
  kind: uci_physical_action
  path: null # default: $EMGSEARCH_DATA/uci_physical_action, else the cache folder
