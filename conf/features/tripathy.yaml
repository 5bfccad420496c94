# The nine statistics of Tripathy et al.
defaults: [_base, _self_]
names: [tripathy]
