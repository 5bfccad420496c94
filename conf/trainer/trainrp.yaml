defaults: [rprop]
