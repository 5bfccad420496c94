length_ms: null # each recording is one window
step_ms: null
