"""What a report shows of `ppa`."""

from wattsweep.models.presentation import HourlyMap, Presentation

PRESENTATION = Presentation(charts=(HourlyMap("hourly", "match", hardest="lowest"),))
