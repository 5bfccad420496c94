# Hjorth's activity, mobility and complexity.
defaults: [_base, _self_]
names: [hjorth]
