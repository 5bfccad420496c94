# Wavelet packets: 2^level bands of equal width.
defaults: [dwt, _self_]
transform: packet
