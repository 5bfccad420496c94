defaults: [scg]
