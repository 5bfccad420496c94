defaults: [gdm]
