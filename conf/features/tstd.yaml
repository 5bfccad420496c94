# tdpsd with features of the first difference and sample entropy.
defaults: [_base, _self_]
names: [tstd]
