# @package _global_
# Simulated motor-unit trains, in the shape of AlOmari's study. Needs no network.
defaults:
  - _selection
  - override /window: half_second
  - _self_
dataset:
  kind: simulated
  seed: 0 # of the signals; the top-level seed does not change them
  n_subjects: 10
  n_channels: 2
  repetitions: 5
  seconds: 5.0 # of one repetition
  rate: 1000 # Hz
