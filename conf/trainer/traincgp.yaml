defaults: [cgp]
