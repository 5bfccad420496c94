defaults: [gd]
