"""A fit, with its checks, status, tables, print-out and saved file."""
