"""Reads and checks tables. Nothing after this layer sees a file or a dirty table."""
