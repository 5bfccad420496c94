# Two trainers, three layer sizes, and four to seven features. After Ibrahimy's study.
sampler: grid
set:
  experiment: ibrahimy
space:
  features.names:
    - [mav, rms, var, sd]
    - [mav, rms, var, sd, zc]
    - [mav, rms, var, sd, zc, ssc]
    - [mav, rms, var, sd, zc, ssc, wl]
  architecture.hidden: [[10], [20], [30]]
  trainer: [lm, scg]
