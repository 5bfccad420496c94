defaults: [_stopping, _self_]
epochs: 100
max_fail: 10
batch_size: 32
weight_decay: 0.0
device: cpu # or cuda, mps, auto
