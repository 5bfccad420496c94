# Spectral magnitude in six bands from 20 to 450 Hz.
defaults: [_base, _self_]
names: [dftr]
