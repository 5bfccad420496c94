# LibEMG's name for Hudgins' set.
defaults: [_base, _self_]
names: [htd]
