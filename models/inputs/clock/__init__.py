"""From the text of stamps to even steps on standard time."""
