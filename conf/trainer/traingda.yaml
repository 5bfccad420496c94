defaults: [gda]
