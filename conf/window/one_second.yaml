length_ms: 1000
step_ms: null # no overlap
