"""Small things that every part uses: text, limits on size, atomic writes and bundled files."""
