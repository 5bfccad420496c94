# Energy, maximum, variance, median and mean frequency, as Tasar et al. used them.
defaults: [_base, _self_]
names: [tasar]
