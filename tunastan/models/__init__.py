"""One module for each model, and the parts that they share. This layer knows no engine and no plot."""
