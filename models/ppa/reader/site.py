"""The inputs as arrays on one timeline, with energy in MWh per interval."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from wattsweep.models.inputs.local_clock import LocalClock
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.notes import Notes
from wattsweep.models.ppa.reader.generators import Generator
from wattsweep.models.ppa.reader.timeline import Floats, Timeline

V = TypeVar("V")


@dataclass(frozen=True)
class Remarks:
    """What reading one generator's column brought up."""

    notes: Notes
    problems: tuple[str, ...]


@dataclass(frozen=True)
class Conditions:
    """The weather and the market, over the contract's period or in another year."""

    output: Mapping[str, Floats]
    price: Floats


@dataclass(frozen=True)
class Site:
    """The buyer's meter and the market around them."""

    timeline: Timeline
    load: Floats
    meter: Timeline
    """The same period on the meter's own step, if that is finer. Tariffs are billed on it."""
    unevenness: Floats
    """intervals x readings in each: by how much a reading is above its interval's mean."""
    conditions: Conditions
    emissions_intensity: Floats | None
    generators: Mapping[str, Generator]
    metered_minutes: float
    origins: Mapping[str, str]
    """The name of each file, for messages."""
    remarks: Mapping[str, Remarks]
    """By generator. They concern only a scenario that may buy from it."""
    clock: LocalClock
    idle_generators: tuple[str, ...]
    """Listed in the generators file, with no output."""
    unlisted_generators: tuple[str, ...]

    def by_generator(self, values: Mapping[str, V]) -> dict[str, V]:
        """The same values, under the names as the generation file spells them."""
        names = spellings(values, self.generators, distinct=True)
        return {names[name]: value for name, value in values.items()}


@dataclass(frozen=True)
class History:
    """Other years, from `first` up to `end`. A file that was not given is None."""

    first: np.datetime64
    end: np.datetime64
    output: Mapping[str, Floats] | None
    price: Floats | None
    origin: str
    remarks: Mapping[str, Remarks]
    utc_offset: int | None
