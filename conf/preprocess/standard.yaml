defaults:
  - none
  - _self_
low_hz: 10
high_hz: 500
notch_hz: 50 # 60 in the Americas
