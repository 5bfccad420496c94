kind: session
train: null # sessions to train on; null holds out each session in turn
