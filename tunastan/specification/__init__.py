"""Specification files: TOML that stands for calls of the public functions. docs/specification.md describes them."""
