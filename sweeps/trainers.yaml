# Twelve trainers under two split ratios, depths and activations. After Khong et al.
sampler: grid
set:
  experiment: khong
space:
  split.ratio: ["40:20:40", "70:15:15"]
  architecture.hidden: [[input], [input, input]]
  architecture.activation: [tansig, logsig]
  trainer: [lm, bfg, cgb, cgf, cgp, gd, gda, gdm, gdx, oss, rprop, scg]
