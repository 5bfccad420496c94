# Six time-domain power spectrum descriptors.
defaults: [_base, _self_]
names: [tdpsd]
