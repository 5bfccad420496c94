length_ms: 200
step_ms: 50
