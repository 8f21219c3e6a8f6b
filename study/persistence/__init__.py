"""From outcomes to rows in the store."""
