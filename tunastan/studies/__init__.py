"""What is made from one fit or from many: projections, retrospectives, hindcasts, ensembles and simulation tests."""
