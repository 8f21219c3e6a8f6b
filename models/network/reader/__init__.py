"""From files to a checked network."""

from wattsweep.models.network.reader.tables import by_name, warn_of_ignored

__all__ = ["by_name", "warn_of_ignored"]
