# The logarithm of each wavelet band's energy.
defaults: [_base, _self_]
names: [log_energy]
