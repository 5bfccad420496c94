# Four time-domain descriptors built from energies and their ratios.
defaults: [_base, _self_]
names: [itd]
