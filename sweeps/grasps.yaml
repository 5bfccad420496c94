# The network of Tasar et al. beside other sizes and trainers.
sampler: grid
set:
  experiment: tasar
space:
  architecture.hidden: [[7, 6], [4, 4], [14, 12]]
  trainer: [br, lm, scg]
