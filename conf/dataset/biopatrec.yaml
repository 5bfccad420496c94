# @package _global_
# BioPatRec: 20 subjects, 10 movements and rest, 4 channels, 2 kHz.
defaults:
  - _selection
  - override /window: sliding
  - _self_
dataset:
  kind: biopatrec
  path: null # default: $EMGSEARCH_DATA/biopatrec, else the cache folder
  ctp: 0.7 # the middle share of each contraction that is kept
  rest: true # a class cut from the middle of each pause
  rest_ms: null # of each stretch of rest; null makes the class as large as one movement (350 ms)
