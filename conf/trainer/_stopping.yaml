epochs: 1000
goal: 0.0 # stop at this training loss
max_fail: 6 # epochs without a new lowest validation loss; 0 turns validation stopping off
time: null # seconds for each network
