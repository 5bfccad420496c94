defaults: [lm]
