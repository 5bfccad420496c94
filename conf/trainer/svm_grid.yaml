# Tries every pair on validation data.
kind: svm_grid
c: [1, 10, 100]
gamma: [0.03, 0.1, 0.3, 1] # divided by the number of features
widths: null # RBF widths s, as in exp(-d^2 / 2s^2), in place of gamma
