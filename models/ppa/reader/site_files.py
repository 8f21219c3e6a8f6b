"""Reads the load, the farms and the market, and lines them up on one timeline."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wattsweep.models.errors import InputError, Problems, hold_doubts, raise_doubts_together
from wattsweep.models.inputs.choices import Choice, file_options
from wattsweep.models.inputs.files import files_under
from wattsweep.models.inputs.options import TableOptions, duration_seconds
from wattsweep.models.inputs.recordings.reading import read_download
from wattsweep.models.inputs.recordings.recording import Download, Recording, on_steps
from wattsweep.models.inputs.roles import alignment, picking, plausibility, quantities
from wattsweep.models.inputs.roles.alignment import NotCoveredError, Period, laid_on, on_clock
from wattsweep.models.inputs.roles.level_picking import pick_level
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, to_index
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.names import spellings
from wattsweep.models.notes import collect_notes, note_reading, warn
from wattsweep.models.ppa.parameters import Reading
from wattsweep.models.ppa.reader import period as periods
from wattsweep.models.ppa.reader.generators import read_generators, with_output
from wattsweep.models.ppa.reader.site import Conditions, History, Remarks, Site
from wattsweep.models.ppa.reader.timeline import Floats, Timeline

_SERIES = ("load", "generation", "market", "emissions")
_MOST_STANDBY = 0.1
"""What a farm may draw while it stands still, over what it gives."""


@dataclass(frozen=True)
class _Intervals:
    """The intervals that every series is brought to."""

    options: Reading
    period: Period
    step: int
    utc_offset: int | None

    @property
    def starts(self) -> np.ndarray:
        return np.arange(self.period.first, self.period.end, self.step)

    def laid(self, recording: Recording, name: str, any_year: bool = False) -> Recording:
        choice = Choice.of(self.options, name)
        return laid_on(recording, self.period, choice, self.options, any_year)

    def means(self, laid: Recording) -> Floats:
        """Finer data is averaged, and coarser data repeated."""
        piece = math.gcd(laid.step, self.step, laid.start)
        pieces = on_steps(laid, self.period.first, self.period.end, piece)
        return pieces.values.reshape(-1, self.step // piece).mean(axis=1)

    def energy(self, power_mw: Floats) -> Floats:
        return power_mw * (self.step / HOUR)


def read_site(files: Mapping[str, Path], options: Reading) -> Site:
    problems, listed = Problems(), {}
    if "generators" in files:
        with problems.gathered():
            listed = read_generators(files["generators"], options.subset(TableOptions))
    downloads = _read_each(files, options, problems)
    load_choice = Choice("load", options.load, options.load_unit)
    with problems.gathered():
        load = quantities.noted(quantities.load_of(downloads["load"], load_choice), "load")
    with problems.gathered():
        price = _price(downloads["market"], options)
    with problems.gathered():
        farms = _farms(downloads["generation"], options)
    problems.raise_any()

    others = [price, farms[0], *(d.recordings[0] for n, d in downloads.items() if n == "emissions")]
    zone = file_options(options, "load").timezone
    zone = None if zone in ("UTC", "Etc/UTC") else zone  # a meter in UTC may stand anywhere
    clock = alignment.scenario_clock(load, others, options.timezone, zone)
    load, price = on_clock(load, clock.utc_offset), on_clock(price, clock.utc_offset)
    step = round(duration_seconds(options.interval))
    leading = price if load.clock.is_typical_year else load
    period = periods.billed_period(leading, options.period, step, clock)
    intervals = _Intervals(options, period, step, clock.utc_offset)
    if period.first >= period.end:
        raise InputError(f"{load.origin} covers no whole interval. Give a longer period.")

    def uncovered(*farm: Recording) -> InputError:
        return periods.not_covered([load, price, *farm], options.period, step, clock)

    try:
        laid_load, laid_price = intervals.laid(load, "load"), intervals.laid(price, "market")
    except NotCoveredError:
        if Choice.of(options, "market").year:
            raise
        raise uncovered(*[farms[0]] * (options.period is not None)) from None
    if not laid_load.values.any():
        raise InputError(f"{load.title}: the load is 0 throughout. Choose another with model.load.")
    plausibility.question(laid_load, "load", load_choice)
    plausibility.question(laid_price, "price", Choice.of(options, "market"))
    output_mw, remarks = _output_mw(farms, intervals, load.start, uncovered)
    load_mw = intervals.means(laid_load)
    offered_mw = sum(float(each.mean()) for each in output_mw.values())
    plausibility.question_load_against_output(load_mw.mean(), offered_mw, load.origin)

    origins = {name: download.origin for name, download in downloads.items()}
    origins |= {name: files[name].name for name in files.keys() & {"generators"}}
    columns = spellings(listed, output_mw, distinct=True)
    listed = {columns[name]: generator for name, generator in listed.items()}
    output = {name: intervals.energy(power) for name, power in output_mw.items()}
    timeline = Timeline.of(to_index(intervals.starts), step // 60, clock)
    # The meter's step is whole minutes that divide the interval.
    asked = round(duration_seconds(options.tariff_interval or "0min"))
    meter = replace(intervals, step=math.gcd(asked or math.lcm(load.step, 60), step))
    readings = meter.energy(meter.means(laid_load)).reshape(len(timeline), -1)
    metered = meter.step < step and Timeline.of(to_index(meter.starts), meter.step // 60, clock)
    return Site(
        timeline,
        load=intervals.energy(load_mw),
        meter=metered or timeline,
        unevenness=readings - readings.mean(axis=1, keepdims=True),
        conditions=Conditions(output, intervals.means(laid_price)),
        emissions_intensity=_emissions(downloads, price, intervals),
        generators=with_output(listed, output_mw),
        metered_minutes=load.step / 60,
        origins=origins,
        remarks=remarks,
        clock=clock,
        idle_generators=tuple(sorted(listed.keys() - output.keys())),
        unlisted_generators=tuple(sorted(output.keys() - listed.keys())),
    )


def read_history(files: Mapping[str, Path], options: Reading) -> History:
    """Every year stands for itself here, so none is laid on another."""
    options = options.subset(Reading, generation_year=None, market_year=None)
    downloads = _read_each(files, options, Problems())
    prices = [_price(downloads["market"], options)] if "market" in downloads else []
    farms = _farms(downloads["generation"], options) if "generation" in downloads else []
    offset = alignment.scenario_clock(None, prices + farms[:1], options.timezone, None).utc_offset
    prices = [on_clock(each, offset) for each in prices]
    leading = prices + [on_clock(each, offset, 0) for each in farms[:1]]
    step = round(duration_seconds(options.interval))
    spans = [_whole_local_days(each, step) for each in leading]
    period = Period(max(span[0] for span in spans), min(span[1] for span in spans))
    if period.first >= period.end:
        raise InputError(f"The history has no time in common: {periods.spans_text(leading, step)}.")

    intervals = _Intervals(options, period, step, offset)
    output_mw, remarks = _output_mw(farms, intervals, 0)
    output = {name: intervals.energy(power) for name, power in output_mw.items()}
    price = intervals.means(intervals.laid(prices[0], "market")) if prices else None
    firsts = (files_under(files, name)[0] for name in downloads)
    origin = " and ".join(f"{path.parent.name}/{path.name}" for path in firsts)
    first, end = to_index(np.array([period.first, period.end])).to_numpy()
    return History(first, end, output or None, price, origin, remarks, offset)


def _whole_local_days(recording: Recording, step: int) -> tuple[int, int]:
    """Years that were cut in UTC count as local ones."""
    first, end = periods.whole_intervals(recording, step)
    ahead = recording.clock.utc_offset if recording.clock.written == (0, 0) else 0
    if ahead and (first - ahead) % DAY == (end - ahead) % DAY == 0:
        return first - ahead, end - ahead
    return first, end


def _read_each(
    files: Mapping[str, Path], options: Reading, problems: Problems
) -> dict[str, Download]:
    downloads = {}
    for name in _SERIES:
        if paths := files_under(files, name):
            with problems.gathered():
                downloads[name] = read_download(paths, file_options(options, name))
    problems.raise_any()
    return downloads


def _price(market: Download, options: Reading) -> Recording:
    price = quantities.for_role(market, "price", Choice.of(options, "market"))
    return quantities.noted(price, "price")


def _farms(generation: Download, options: Reading) -> list[Recording]:
    choice = Choice.of(options, "generation")
    farms = quantities.output_columns(generation, choice)
    name, count = Counter(each.name for each in farms).most_common(1)[0]
    if count > 1:
        raise picking.undecided(generation, picking.named(farms, name), choice)
    return farms


def _output_mw(
    farms: Iterable[Recording],
    intervals: _Intervals,
    beat: int,
    uncovered: Callable[[Recording], InputError] | None = None,
) -> tuple[dict[str, Floats], dict[str, Remarks]]:
    """Sorted by name, so that the order of the columns cannot change a result.

    A farm with a fault has no output here, and is refused once a scenario may buy from it.
    """
    choice, output, remarks = Choice.of(intervals.options, "generation"), {}, {}
    for farm in sorted(farms, key=lambda each: each.name):
        output[farm.name] = np.zeros(len(intervals.starts))
        problems: tuple[str, ...] = ()
        with collect_notes() as notes, hold_doubts() as doubts:
            try:
                power = quantities.noted(quantities.output_of(farm, choice), "generation")
                power = on_clock(power, intervals.utc_offset, beat)
                laid = intervals.laid(power, "generation", any_year=uncovered is not None)
                plausibility.question(laid, "generation", choice)
                output[farm.name] = _without_standby(intervals.means(laid), farm.title)
            except InputError as error:
                is_short = isinstance(error, NotCoveredError) and choice.year is None
                problems = (uncovered(power) if is_short and uncovered else error).problems
        remarks[farm.name] = Remarks(notes, (*doubts, *problems))
    return output, remarks


def _without_standby(output_mw: Floats, title: str) -> Floats:
    """What a farm draws is the seller's affair."""
    given = np.maximum(output_mw, 0)
    if (given - output_mw).sum() > _MOST_STANDBY * given.sum():
        raise InputError(
            f"{title} is negative too often for a plant on standby: as low as "
            f"{output_mw.min():,.4g} MW. Give its output as positive numbers."
        )
    if count := (output_mw < 0).sum():
        note_reading(f"{title}: {count:,} negative values count as no output.")
    return given


def _emissions(
    downloads: Mapping[str, Download], price: Recording, intervals: _Intervals
) -> Floats | None:
    """From their own file, or from beside the prices. They are optional unless they are named."""
    choice = Choice.of(intervals.options, "emissions")
    download = downloads.get("emissions", downloads["market"])

    def laid_out(recording: Recording) -> Floats:
        rate = quantities.noted(quantities.level_of(recording, "emissions", choice), "emissions")
        name = "emissions" if choice.year else "market"
        laid = intervals.laid(on_clock(rate, intervals.utc_offset), name, any_year=True)
        plausibility.question(laid, "emissions", choice)
        return intervals.means(laid)

    if "emissions" in downloads or choice.column:
        return laid_out(pick_level(download, "emissions", choice, ()))
    beside = [each for each in download.recordings if each.group == price.group]
    found = picking.levels([each for each in beside if each.name != price.name], "emissions")
    if len(found) == 1 and name_key(found[0].name).startswith(("emissionsintensity", "aei")):
        return laid_out(found[0])
    try:
        if found[1:]:
            raise picking.undecided(download, found, choice)
        with raise_doubts_together():
            return laid_out(found[0]) if found else None
    except InputError as error:
        warn(f"Emissions are not reported. {' '.join(error.problems)}")
        return None
