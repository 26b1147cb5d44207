#V3.30
#C An invented stock. Rows of parameters are: low, high, value, prior, sd, type of prior, phase, and seven on change in time.
0 1 1 4 1 1 0 # no weights from a file; one growth pattern, platoon and settlement
1 1 1 0
0 # no blocks
1
1 1 1 1 1
0 # one M
1 0 999 -998 0 # von Bertalanffy, from age 0 to infinity; no growth in the plus group
0 0 # the spread is a CV
1 1 # maturity by length, from age 1
2 0 1 # eggs are a power of length
0.1 1 0.4 0 0 0 -3 0 0 0 0 0 0 0 # M
5 30 14.7003 0 0 0 -3 0 0 0 0 0 0 0 # length at age 0
100 200 130 0 0 0 -3 0 0 0 0 0 0 0 # Linf
0.1 1 0.3 0 0 0 -3 0 0 0 0 0 0 0 # K
0.01 0.5 0.1 0 0 0 -3 0 0 0 0 0 0 0 # CV of young fish
0.01 0.5 0.1 0 0 0 -3 0 0 0 0 0 0 0 # CV of old fish
0 1 2e-05 0 0 0 -3 0 0 0 0 0 0 0 # weight a
2 4 3 0 0 0 -3 0 0 0 0 0 0 0 # weight b
50 120 85 0 0 0 -3 0 0 0 0 0 0 0 # length at maturity
-1 0 -0.2 0 0 0 -3 0 0 0 0 0 0 0 # its slope
0 1 2e-05 0 0 0 -3 0 0 0 0 0 0 0 # eggs a
2 4 3 0 0 0 -3 0 0 0 0 0 0 0 # eggs b
0.1 10 1 0 0 0 -1 0 0 0 0 0 0 0 # cohort growth
0.01 0.99 0.5 0 0 0 -99 0 0 0 0 0 0 0 # share of females
0 0 0 0 0 0 0 0 0 0
3 0 0 # Beverton-Holt
5 15 10.5 0 0 0 1 0 0 0 0 0 0 0 # log R0
0.2 1 0.75 0 0 0 -3 0 0 0 0 0 0 0 # steepness
0 2 0.4 0 0 0 -3 0 0 0 0 0 0 0 # sigmaR
-5 5 0 0 0 0 -3 0 0 0 0 0 0 0 # regime
0 1 0 0 0 0 -3 0 0 0 0 0 0 0 # autocorrelation
1 1987 2018 2 # the main deviations sum to zero
1 # 13 more options
0 -4 3 1 # no early deviations, and late ones from phase 3
1980 1990 2018 2021 0.9 # bias ramp
0 -5 5 0
0.3 -2000 # no ballpark
3 4 4 # hybrid F
1 1 0 0 0 1 # a floating q
-9999 0 0 0 0 0
-25 15 -12 0 0 0 -1 0 0 0 0 0 0 0 # log q
1 0 0 0 # the longline is logistic in length
24 0 0 0 # the purse seine is a double normal
0 0 0 0 # neither depends on age
0 0 0 0
50 130 85 0 0 0 2 0 0 0 0 0 0 0 # inflection
1 60 15 0 0 0 3 0 0 0 0 0 0 0 # width
35 100 55 0 0 0 2 0 0 0 0 0 0 0 # peak
-20 5 -15 0 0 0 -2 0 0 0 0 0 0 0 # no plateau
0 10 5 0 0 0 3 0 0 0 0 0 0 0 # rising limb
0 10 6 0 0 0 3 0 0 0 0 0 0 0 # falling limb
-1000 5 -999 0 0 0 -2 0 0 0 0 0 0 0
-1000 5 -999 0 0 0 -2 0 0 0 0 0 0 0
0 0 # no deviations by year and size, and no tags
-9999 1 0 # no variance adjustments
1 1
-9999 1 1 1 1 # no lambdas
0
999
