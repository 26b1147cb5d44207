"""A fit beside another program's results."""
