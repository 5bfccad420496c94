# Hudgins' set with BioPatRec's own counts, as Khong et al. used it.
defaults: [_base, _self_]
names: [khong]
