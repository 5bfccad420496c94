defaults: [cgb]
