"""Stock Synthesis's files as a catch-at-age model with growth. `inputs/formats/` parses them, and refuses the rest."""
