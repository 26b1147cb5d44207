"""The statistical catch-at-age model. Ages are the last axis of every array, and years the one before it."""
