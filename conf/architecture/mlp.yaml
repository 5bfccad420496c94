# @package _global_
defaults:
  - override /trainer: lm
  - _self_
architecture:
  kind: mlp
  hidden: [16] # units in each layer; `input` is as wide as the input
  activation: tansig # or logsig, purelin, relu; or a list with one for each hidden layer
  output: linear # or sigmoid, softmax
  loss: mse # or crossentropy, with a softmax output
  scaling: symmetric # -1..1; or unit (0..1), zscore, none
