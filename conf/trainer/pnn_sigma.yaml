# Scans sigma on validation data.
kind: pnn_sigma
low: 0.05
high: 0.5
step: 0.01
