"""The charges of a network tariff."""

from dataclasses import dataclass

from wattsweep.models.ppa.reader.windows import Window


@dataclass(frozen=True)
class EnergyCharge:
    per_mwh: float
    window: Window


@dataclass(frozen=True)
class BlockCharge:
    """A rate on the energy between two totals of a day, month, quarter or year."""

    per_mwh: float
    span: str
    from_mwh: float
    to_mwh: float


@dataclass(frozen=True)
class DemandCharge:
    """A rate on each month's peak within the window, or on `least_mw` if that is higher."""

    per_mw: float
    per: str
    """day or month"""
    window: Window
    least_mw: float


@dataclass(frozen=True)
class Tariff:
    name: str
    per_day: float
    energy: tuple[EnergyCharge, ...]
    blocks: tuple[BlockCharge, ...]
    demand: tuple[DemandCharge, ...]

    @property
    def has_hours(self) -> bool:
        windows = [each.window for each in self.energy] + [each.window for each in self.demand]
        return any(window.has_hours for window in windows)
