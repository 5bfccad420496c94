defaults: [bfg]
