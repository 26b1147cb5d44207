"""Turns the bytes of a file into a header and rows of text cells."""
