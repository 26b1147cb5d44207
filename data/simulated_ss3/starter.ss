data.ss
control.ss
0 # values come from the control file
0 1 0 0 0 # reports
0 # priors count only for what is estimated
1 # soft bounds
1 # data files to write
10 # last phase
0 1 0 # MCMC and jitter
-1 -2 0 # years with standard errors
0.0001 # convergence
0 # no peel
0 1 1 4 # summary age, and the bases of depletion and SPR
1 0 # F is catch over biomass
0 0 -1
3.30
