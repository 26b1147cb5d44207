"""A fit and its studies as a folder: one page to read, every table, the saved fit, and what reruns it."""
