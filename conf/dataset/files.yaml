# @package _global_
# Your own recordings. A key left at null may be set in a dataset.yaml beside the data.
defaults:
  - _selection
  - override /window: sliding
  - _self_
dataset:
  kind: files
  path: null # a folder, or one file
  pattern: null # such as "subject{subject}/{session}/R_{repetition}_C_{label}.csv"
  rate: null # Hz, where the files do not say
  sessions: null # which recording sessions to take
  label_column: null # a column or variable, by name or position
  repetition_column: null
  events: null # a table such as "{name}_events.csv", or annotations for the file's own
  onsets: null # true cuts each file at its contractions
  ignore_labels: null # labels that mean unmarked
  class_names: null # such as {0: Rest, 1: Fist}
  variable: null # of a MAT or npz file
  sheet: null # of a workbook
  encoding: null # of text that is not Unicode, such as cp1250
  decimal: null # point or comma, where the numbers do not say
  ctp: null # BioPatRec sessions: the middle share of each contraction that is kept (0.7)
  rest: null # a class cut from the pauses: on for BioPatRec sessions, off for onsets
  rest_ms: null # BioPatRec sessions: the length of each stretch of rest
