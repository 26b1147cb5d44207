"""Tests management procedures with feedback, on the draws of a fit or an ensemble."""
