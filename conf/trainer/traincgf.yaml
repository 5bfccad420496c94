defaults: [cgf]
