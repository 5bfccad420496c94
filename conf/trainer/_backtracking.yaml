defaults: [_line_search, _self_]
low_lim: 0.1 # each retry is between these shares of the last step
up_lim: 0.5
