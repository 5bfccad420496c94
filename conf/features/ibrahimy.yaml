# The seven time-domain features of Ibrahimy et al.
defaults: [_base, _self_]
names: [ibrahimy]
