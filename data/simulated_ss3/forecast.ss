1 2 # benchmarks, with a search for MSY
0.4 0.4 # targets
0 0 -2 0 -2 0 -999 0 -999 0 # the fleets' mix is that of the last three years
1
0 # no forecast
