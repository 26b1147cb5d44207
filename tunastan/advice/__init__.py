"""What a fit says to managers. Written once, against the model contract."""
