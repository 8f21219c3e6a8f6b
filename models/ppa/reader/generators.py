"""The farms on offer and their prices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan, nan
from pathlib import Path

from wattsweep.models.errors import Problems
from wattsweep.models.finance import annuity
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.spellings.lookalikes import nearest_in_meaning
from wattsweep.models.inputs.tables import Field, read_table
from wattsweep.models.ppa.reader.timeline import Floats

_RATED_HOURS = 8760
"""The year by which capacity factors are quoted, whatever the length of the data."""

_FIELDS = (
    Field("name", "text", unique=True, first=True),
    Field("technology", "text", default=""),
    Field("capacity_mw", default=nan, minimum=0),
    Field("lcoe_per_mwh", default=nan, minimum=0),
    Field("strike", default=nan),
    Field("capital_per_mw", default=nan, minimum=0),
    Field("fixed_om_per_mw_year", default=0.0, minimum=0),
    Field("variable_om_per_mwh", default=0.0, minimum=0),
    Field("build_years", default=0.0, minimum=0, maximum=50),
    Field("lifetime_years", default=nan, minimum=1),
    Field("discount_rate", default=nan, minimum=0, maximum=1),
    Field("capacity_factor", default=nan, minimum=0, maximum=1),
)


@dataclass(frozen=True)
class Generator:
    """A row of the generators file. What it does not say is NaN."""

    technology: str = ""
    capacity_mw: float = nan
    lcoe_per_mwh: float = nan
    strike: float = nan
    capital_per_mw: float = nan
    fixed_om_per_mw_year: float = 0.0
    variable_om_per_mwh: float = 0.0
    build_years: float = 0.0
    lifetime_years: float = nan
    discount_rate: float = nan
    capacity_factor: float = nan

    def lcoe(self, default_rate: float) -> float:
        """As given, or else from costs per MW:

        (capital (1 + r)^build_years annuity + fixed O&M) / (8760 capacity factor) + variable O&M
        """
        if not isnan(self.lcoe_per_mwh) or not self.capacity_factor > 0:
            return self.lcoe_per_mwh
        rate = default_rate if isnan(self.discount_rate) else self.discount_rate
        financed = self.capital_per_mw * (1 + rate) ** self.build_years
        yearly = financed * float(annuity(rate, self.lifetime_years)) + self.fixed_om_per_mw_year
        return yearly / (_RATED_HOURS * self.capacity_factor) + self.variable_om_per_mwh


def read_generators(path: Path, options: TableOptions) -> dict[str, Generator]:
    table = read_table(path, _FIELDS, options)
    table.refuse_lookalikes(_FIELDS, nearest_in_meaning)
    generators, problems = {}, Problems()
    for line, row in table.frame.to_dict("index").items():
        name = row.pop("name")
        generator = generators[name] = Generator(**row)
        if isnan(generator.lcoe_per_mwh) and not isnan(generator.capital_per_mw):
            if isnan(generator.lifetime_years):
                place = table.place(line, "lifetime_years")
                problems.add(f"{place}: an LCOE from costs needs it. Fill it in.")
            if generator.capacity_factor == 0:
                place = table.place(line, "capacity_factor")
                problems.add(f"{place}: 0 gives no LCOE. Leave it blank to use the output's.")
    problems.raise_any()
    return generators


def with_output(
    listed: Mapping[str, Generator], output_mw: Mapping[str, Floats]
) -> dict[str, Generator]:
    """A generator for each output series, whose peak and mean stand in for what is not listed."""
    generators = {}
    for name, power in output_mw.items():
        generator = listed.get(name, Generator())
        if isnan(generator.capacity_mw):
            generator = replace(generator, capacity_mw=float(power.max()))
        if isnan(generator.capacity_factor) and generator.capacity_mw > 0:
            factor = float(power.mean()) / generator.capacity_mw
            generator = replace(generator, capacity_factor=factor)
        generators[name] = generator
    return generators
