# The last repetitions are the test part, which no fold trains or validates on.
kind: holdout
ratio: "60:20:20"
