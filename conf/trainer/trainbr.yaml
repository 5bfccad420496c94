defaults: [br]
