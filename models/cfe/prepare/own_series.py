"""A company's own series, laid on the scenario's clock."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.buyers import MARKET_SERIES, Site, Terms
from wattsweep.models.cfe.prepare.own_clock import clock_of, clock_of_year, years_covered
from wattsweep.models.cfe.sources import input_name
from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs.choices import Choice
from wattsweep.models.inputs.recordings.recording import Recording
from wattsweep.models.inputs.roles import plausibility, quantities
from wattsweep.models.inputs.roles.alignment import Period, laid_on, on_clock, scenario_clock
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, to_seconds
from wattsweep.models.inputs.spellings.names import folded
from wattsweep.models.interface import Inputs
from wattsweep.models.network.network import Array, Clock
from wattsweep.models.notes import collect_notes, repeat_notes, warn

_ROLES = {"grid_cfe": "share", "grid_emissions": "emissions", "import_fee": "price"}


class OwnData:
    """The files of one scenario, on the network's clock or else on that of the load.

    With a `year`, they are those of that calendar year.
    """

    def __init__(
        self,
        params: CfeParameters,
        inputs: Inputs,
        buyers: Mapping[str, Terms],
        clock: Clock | None,
        year: int | None = None,
    ) -> None:
        self._params, self._inputs, self._buyers = params, inputs, buyers
        self.sites, self._year = params.sites(), year
        problems, series = Problems(), {}
        for key, buyer in product(("load", *MARKET_SERIES), buyers):
            own = buyers[buyer] if key == "load" else self.sites[buyer]
            if isinstance(getattr(own, key), Path):
                with problems.gathered():
                    series[key, buyer] = self._picked(key, buyer, Choice.of(own, key))
        problems.raise_any()

        with_weather = (name for name, site in self.sites.items() if site.profiles)
        weather = [self.input("profiles", name).recordings[0] for name in with_weather]
        load = next((each for (key, _), each in series.items() if key == "load"), None)
        of_load = getattr(next(iter(buyers.values())), "load_timezone", None)
        self._local = scenario_clock(load, [*weather, *series.values()], params.timezone, of_load)
        self._offset = self._local.utc_offset
        self._series = {at: on_clock(each, self._offset) for at, each in series.items()}
        self._weather = [on_clock(each, self._offset, 0) for each in weather]
        self._beat = next((each.start for each in self._of("load")), 0)
        self._written: tuple[int, int] | None = None
        if clock is None and year is not None:
            clock = clock_of_year(year, self._local)
        self._given_clock = clock

    def _picked(self, key: str, buyer: str, choice: Choice) -> Recording:
        role, region = _ROLES.get(key, key), self._buyers[buyer].region
        download = self._inputs[f"load {buyer}"] if key == "load" else self.input(key, buyer)
        names = [buyer, "load", "demand"] if key == "load" else [region] if region else []
        if key == "import_fee" and not choice.column:  # or a column of prices might pass for it
            choice = replace(choice, column=key if download.recordings[1:] else None)
        return quantities.noted(quantities.for_role(download, role, choice, names), role)

    def _of(self, *keys: str) -> list[Recording]:
        return [each for (key, _), each in self._series.items() if key in keys]

    @cached_property
    def clock(self) -> Clock:
        return self._given_clock or self._own_clock()

    def years(self) -> tuple[list[set[int]], list[set[int]]]:
        """The years that each series of weather and market covers, and that each load does."""
        others, loads = self._weather + self._of(*MARKET_SERIES), self._of("load")
        return list(map(self._years_of, others)), list(map(self._years_of, loads))

    def _years_of(self, recording: Recording) -> set[int]:
        if recording.clock.is_typical_year:
            return set()
        return years_covered(*recording.span(), self._params.first_hour, self._params.hours)

    def input(self, key: str, buyer: str) -> Any:
        return self._inputs[input_name(key, buyer, self._params)]

    def load_mw(self) -> Array:
        """Snapshots by buyers. It is 0 for one that takes a share of its bus's load."""
        columns = []
        for name, terms in self._buyers.items():
            if isinstance(terms.load, Path):
                choice = Choice.of(terms, "load")
                laid = self._laid(self._series["load", name], choice, any_year=True)
                plausibility.question(laid, "load", choice)
                columns.append(self._means(laid))
            else:
                columns.append(np.full(len(self.clock), terms.load or 0.0))
        return np.stack(columns, axis=1)

    def market_series(self, key: str) -> Array:
        """Snapshots by buyers. NaN where the parameter is neither a number nor a file."""
        return np.stack([self._market_series(key, buyer) for buyer in self._buyers], axis=1)

    def _market_series(self, key: str, buyer: str) -> Array:
        site, role = self.sites[buyer], _ROLES.get(key, key)
        if not isinstance(value := getattr(site, key), Path):
            value = value if isinstance(value, float) else np.nan
            if role.endswith("emissions") and value > plausibility.MOST_EMISSIONS_T_PER_MWH:
                raise InputError(
                    f"model.{key} is {value:g} t/MWh, which no grid emits. If that is g/kWh or "
                    f"kg/MWh, write {value / 1000:g}."
                )
            return np.full(len(self.clock), value)
        choice = Choice.of(site, key)
        laid = self._laid(self._series[key, buyer], choice, any_year=key != "price")
        plausibility.question(laid, role, choice)
        if key == "import_fee" and laid.values.min() < 0:
            raise InputError(
                f"{laid.place(int(laid.values.argmin()))}: a negative import_fee would pay for "
                "buying and selling at once. Put a rebate into model.price."
            )
        return self._means(laid)

    def local(self, stamps: pd.Index) -> pd.Index:
        """What the buyer's own clock shows, with its daylight saving."""
        return self._local.local(stamps) if isinstance(stamps, pd.DatetimeIndex) else stamps

    def profile(self, recording: Recording, row: pd.Series, site: Site) -> Array:
        """The availability of one technology. A flaw in one that nobody may use does no harm."""
        choice = Choice.of(site, "profiles")
        try:
            profile = quantities.profile_of(recording, choice, site.profiles_capacity_mw)
            profile = on_clock(quantities.noted(profile, "share"), self._offset, self._beat)
            laid = quantities.without_standby(self._laid(profile, choice, any_year=True))
            plausibility.question(laid, "profile", choice, f"{row['name']} {row['carrier']}")
        except InputError:
            if any(_may_use(terms, row) for terms in self._buyers.values()):
                raise
            return np.zeros(len(self.clock))
        return self._means(laid)

    def _own_clock(self) -> Clock:
        weather, prices = self._weather[:1], self._of("price")[:1]
        if weather and prices and not _overlap(weather[0], prices[0]):
            weather = []  # it is the weather that may be of another year
        if not (files := self._of("load") + weather + self._of(*MARKET_SERIES)):
            raise InputError("No input has hours. Give model.load or model.profiles as a file.")
        leading = next((each for each in files if not each.clock.is_typical_year), files[0])
        if prices and files[0].clock.is_typical_year:
            leading = prices[0]
        self._written = leading.clock.written
        return clock_of(leading)

    def _starts(self, recording: Recording) -> np.ndarray:
        """Of the snapshots, in seconds. Those that are only labelled start with the file."""
        if isinstance(self.clock.stamps, pd.DatetimeIndex):
            return to_seconds(self.clock.stamps)
        return recording.start + np.round(self.clock.start_h * HOUR).astype(np.int64)

    def _laid(self, recording: Recording, choice: Choice, any_year: bool) -> Recording:
        used = self._used()
        starts = self._starts(recording)[used]
        ends = starts + np.round(self.clock.duration_h[used] * HOUR).astype(np.int64)
        period = Period(int(starts.min()), int(ends.max()), self._written)
        if not isinstance(self.clock.stamps, pd.DatetimeIndex):
            _require_same_length(recording, self.clock)
        if self._year is None or isinstance(choice.year, int):
            return laid_on(recording, period, choice, self._params, any_year)
        return self._in_future(recording, period, choice)

    def _in_future(self, recording: Recording, period: Period, choice: Choice) -> Recording:
        years = self._years_of(recording)
        if self._year in years:
            own_year = replace(choice, year=self._year)
            return laid_on(recording, period, own_year, self._params, any_year=True)
        if len(years) > 1 and choice.name != "load":
            raise InputError(
                f"model.futures: {recording.origin} covers {min(years)} to {max(years)}, and not "
                f"{self._year}. Leave that future out, or set {choice.option('year')} to use one "
                "year of this file in all."
            )
        with collect_notes() as said:
            laid = laid_on(recording, period, choice, self._params, any_year=True)
        # One line for all futures, in place of one for each.
        said.warnings = [each for each in said.warnings if " was laid on " not in each]
        repeat_notes(said)
        if len(years) <= 1:
            warn(f"{recording.origin} has only one year, which is used in every future, by date.")
        else:
            warn(f"{recording.origin} lacks some futures. Its nearest year stands in, by date.")
        return laid

    def _used(self) -> np.ndarray:
        """The snapshots within `first_hour` and `hours`."""
        first, hours = self._params.first_hour, self._params.hours
        start_h = self.clock.start_h + 1e-6
        used = (start_h >= first) & (start_h < (np.inf if hours is None else first + hours))
        return used if used.any() else ~used

    def _means(self, laid: Recording) -> Array:
        """Over each snapshot; 0 outside those that are used."""
        used, step_h = self._used(), laid.step / HOUR
        starts = self._starts(laid)
        if not isinstance(self.clock.stamps, pd.DatetimeIndex):
            starts = starts - (starts[used].min() - laid.start)
        start_h, duration_h = (starts - laid.start) / HOUR, self.clock.duration_h
        duration_h = np.where(duration_h > 0, duration_h, step_h)
        edges_h = np.arange(len(laid.values) + 1) * step_h
        running = np.concatenate([[0], np.cumsum(laid.values)]) * step_h
        ends, begins = (np.interp(h, edges_h, running) for h in (start_h + duration_h, start_h))
        return np.where(used, ((ends - begins) / duration_h).round(9), 0)


def _overlap(one: Recording, other: Recording) -> bool:
    return min(one.end, other.end) - max(one.start, other.start) > min(DAY, one.end - one.start) / 2


def _may_use(terms: Terms, technology: pd.Series) -> bool:
    if isinstance(terms.palette, str) or technology["p_nom"] > 0:
        return True
    names = {folded(technology["name"]), folded(technology["carrier"])}
    return bool(names & set(map(folded, (*terms.palette, *terms.signed_mw))))


def _require_same_length(recording: Recording, clock: Clock) -> None:
    hours, total = (recording.end - recording.start) / HOUR, clock.duration_h.sum()
    if not 0 <= hours - total <= 24:
        raise InputError(
            f"{recording.origin} covers {hours:g} hours, but the snapshots, which have no dates, "
            f"{total:g}. Give every file for the same period."
        )
    warn(f"{recording.origin} is laid hour by hour on the snapshots, which have no dates.")
