"""The two-age model."""
