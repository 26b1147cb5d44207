"""Runs any Stan program whose only parameter is `vector theta`. This layer knows no fisheries."""
