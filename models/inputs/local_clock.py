"""What the clock on the site's wall shows, for whatever follows local days and hours.

Series are on standard time all year, so that they are evenly spaced. Tariff windows, days, months
and years follow the local clock, which is an hour ahead in summer.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class LocalClock:
    """With no arguments, it shows the stamps as they are."""

    utc_offset: int | None = None
    """Seconds by which the series' stamps are ahead of UTC."""
    zone: str | None = None
    changes: tuple[tuple[int, int], ...] = ()
    """Without a zone: from each time in UTC on, the offset that the load's file has written."""

    @property
    def is_bare_utc(self) -> bool:
        """Whether all that is known is UTC, which says nothing of the site's own hours."""
        is_utc = self.utc_offset == 0 and not any(offset for _, offset in self.changes)
        return is_utc and self.zone is None

    def local(self, stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """The local time of each stamp, without a zone. An autumn hour comes twice."""
        if self.utc_offset is None or not (self.zone or self.changes[1:]):
            return stamps
        utc = stamps - pd.Timedelta(seconds=self.utc_offset)
        if self.zone:
            return utc.tz_localize("UTC").tz_convert(self.zone).tz_localize(None)
        since, offsets = np.array(self.changes).T
        seconds = utc.to_numpy().astype("datetime64[s]").astype(np.int64)
        in_force = np.maximum(np.searchsorted(since, seconds, "right") - 1, 0)
        return utc + pd.to_timedelta(offsets[in_force], unit="s")

    def standard(self, local: pd.Timestamp) -> pd.Timestamp:
        """The first stamp at which the clock shows this time or a later one."""
        near = pd.date_range(end=local + pd.Timedelta("2h"), periods=17, freq="15min")
        return near[int((self.local(near) >= local).argmax())]
