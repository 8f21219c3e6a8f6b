"""From bytes to rows or cells of text."""
