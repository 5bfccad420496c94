# The stationary transform: the bands of dwt without decimation. It wraps around, whatever the mode.
defaults: [dwt, _self_]
transform: swt
