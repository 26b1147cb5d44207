"""Decides what each column of a table is, from its header and its values, and keeps the account of that."""
