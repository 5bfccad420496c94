kind: local
time_limit: 3600 # seconds for one trial on one subject; null for none
