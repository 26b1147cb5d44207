"""What growth adds to the catch-at-age model: lengths, and Stock Synthesis's way of running the stock forwards."""
