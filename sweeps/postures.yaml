# The network of Tripathy et al. beside other sizes and trainers.
sampler: grid
set:
  experiment: tripathy
space:
  architecture.hidden: [[8], [4], [16]]
  trainer: [gdm, rprop, scg]
