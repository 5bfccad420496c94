# ls4 with zero crossings, RMS, IAV, DASDV and variance.
defaults: [_base, _self_]
names: [ls9]
