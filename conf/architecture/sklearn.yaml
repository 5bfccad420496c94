# @package _global_
defaults:
  - override /trainer: direct
  - _self_
architecture:
  kind: sklearn
  scaling: zscore
  estimator: sklearn.linear_model.LogisticRegression # or my_module.MyClassifier
  params: {}
