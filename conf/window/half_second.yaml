length_ms: 500
step_ms: null # no overlap
