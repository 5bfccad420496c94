# The whole pipeline, from the papers' choices and good general ones. The window stays as it is set.
sampler: tpe
prune: true
budget:
  trials: 300
  minutes: 15

# In `baseline` and `start`, a key that is not given takes its first value here.
space:
  preprocess.low_hz: [null, 10, 20]
  preprocess.notch_hz: [null, 50, 60]
  preprocess.denoise.threshold: [none, universal, sure]
  features.names:
    subset:
      - hudgins
      - ar
      - band_log_energy
      - log_spectrum
      - logcov
      - logcov_diff
      - logcov_envelope
      - logcov_delay
      - rootcov
      - skew
      - kurt
      - tdpsd
      - ls4
  features.log: [false, true]
  wavelet.family: [db2, db4, sym5, bior3.3, coif4]
  wavelet.level: [4, 2, 3, 5, 6]
  architecture: [lda, kernel_ridge, svm, pnn, mlp]
  architecture.scaling:
    choices: [zscore, unit, symmetric]
    when: {architecture: [pnn, mlp]}
  architecture.shrinkage:
    choices: [auto, 0.01, 0.03, 0.1, 0.2, 0.3, 0.45, 0.6]
    when: {architecture: lda}
  architecture.gamma:
    low: 0.03
    high: 2.0
    log: true
    when: {architecture: [kernel_ridge, svm]}
  architecture.ridge:
    low: 0.003
    high: 1.0
    log: true
    when: {architecture: kernel_ridge}
  trainer.high:
    choices: [0.5, 2]
    when: {architecture: pnn}
  architecture.hidden:
    choices: [[16], [10], [32]]
    when: {architecture: mlp}
  trainer:
    choices: [lm, scg, rprop]
    when: {architecture: mlp}
  trainer.mu:
    choices: [0.001, 0.1, 10]
    when: {trainer: lm}
  # LM's cost grows with the cube of the weights, so it gets the strongest features only.
  reduce.select:
    choices: [16, 32]
    when: {trainer: lm}

baseline: {features.names: [hudgins], architecture: lda}

start:
  - features.names: &broad
      [hudgins, ar, band_log_energy, log_spectrum, logcov, logcov_diff, logcov_envelope, rootcov,
       skew, kurt]
    architecture.shrinkage: 0.3
  - {features.names: *broad, architecture: kernel_ridge, architecture.gamma: 0.5,
     architecture.ridge: 0.1}
  - {features.names: *broad, architecture: svm, architecture.gamma: 0.5, preprocess.low_hz: 10}
  - {features.names: [logcov, logcov_diff, log_spectrum], architecture.shrinkage: 0.3}
  - {features.names: [hudgins, ar, band_log_energy, logcov, logcov_diff], features.log: true}
  - {features.names: [hudgins, ar, band_log_energy, logcov, logcov_diff, logcov_envelope,
       logcov_delay, rootcov, skew, kurt], architecture.shrinkage: 0.3}
  - {features.names: [hudgins, logcov, rootcov], architecture.shrinkage: 0.1}
  # After AlOmari, Khong and Ibrahimy.
  - {features.names: [band_log_energy], wavelet.family: coif4, wavelet.level: 6, architecture: pnn,
     architecture.scaling: unit, preprocess.low_hz: 10, preprocess.notch_hz: 50}
  - {features.names: [hudgins], architecture: mlp, architecture.scaling: unit}
  - {features.names: [hudgins], architecture: mlp, architecture.hidden: [10],
     architecture.scaling: symmetric, preprocess.low_hz: 20, preprocess.notch_hz: 50,
     preprocess.denoise.threshold: universal}
