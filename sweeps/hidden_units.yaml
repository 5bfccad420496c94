# Two trainers, three layer sizes, and four to seven features. After Ibrahimy's study.
sampler: grid
set:
  experiment: ibrahimy
space:
  features.names:
    - [mav, rms, mean_square, sd]
    - [mav, rms, mean_square, sd, zc]
    - [mav, rms, mean_square, sd, zc, ssc]
    - [mav, rms, mean_square, sd, zc, ssc, wl]
  architecture.hidden: [[10], [20], [30]]
  trainer: [lm, scg]
