# Which wavelet, how deep, and which classifier? After AlOmari's study.
sampler: grid
papers: [alomari]
set:
  features: log_energy
space:
  wavelet.family: [sym4, sym5, db8, db10, bior3.3, coif4]
  wavelet.level: [3, 4, 5, 6]
  architecture: [pnn, svm]
