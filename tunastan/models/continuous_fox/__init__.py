"""The continuous-time Fox model."""
