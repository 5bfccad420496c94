# The discrete wavelet transform: a detail band for each level, and the last approximation.
family: coif4  # any discrete PyWavelets name, such as db4, sym5 or bior3.3
level: 4
transform: dwt
mode: symmetric  # how a window is extended past its ends: a PyWavelets mode
