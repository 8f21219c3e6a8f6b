"""Other ways in which the period could have gone: other years, or its own weeks drawn anew."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wattsweep.models.interface import Inputs
from wattsweep.models.ppa.parameters import Sizing
from wattsweep.models.ppa.reader.site import Conditions, History, Site
from wattsweep.models.ppa.reader.timeline import Floats, Positions, Timeline

_DAY = pd.Timedelta(days=1)


class Blocks(NamedTuple):
    """The weeks or years that the samples are made of."""

    of_interval: Positions
    """With the years end to end."""
    counts: Floats
    """samples x blocks: how often a sample has a block."""


def years(params: Sizing, inputs: Inputs) -> dict[int, Conditions]:
    """By the year of the first interval: the period itself, then any others for risk=years."""
    site: Site = inputs["site"]
    own = site.conditions
    own_year = site.timeline.first_year
    found = {own_year: own}
    if params.risk == "years":
        history: History = inputs["history"]
        farms = site.by_generator(history.output or {})
        for offset in year_offsets(site.timeline, history):
            rows = _rows_of_year(site.timeline, history, offset)
            output = {name: each[rows] for name, each in farms.items()}
            price = own.price if history.price is None else history.price[rows]
            found[own_year + offset] = Conditions(output or own.output, price)
    return found


def year_offsets(timeline: Timeline, history: History) -> list[int]:
    """The numbers of years by which the period can move and lie within the history."""
    own_year = timeline.starts[0].item().year
    offsets = []
    for year in range(pd.Timestamp(history.first).year, pd.Timestamp(history.end).year + 1):
        first, end = _moved(timeline, year - own_year)
        if year != own_year and history.first <= first < end <= history.end:
            offsets.append(year - own_year)
    return offsets


def _moved(timeline: Timeline, offset: int) -> tuple[pd.Timestamp, pd.Timestamp]:
    end = timeline.starts[-1] + np.timedelta64(timeline.step_minutes, "m")
    shift = pd.DateOffset(years=offset)
    return pd.Timestamp(timeline.starts[0]) + shift, pd.Timestamp(end) + shift


def _rows_of_year(timeline: Timeline, history: History, offset: int) -> Positions:
    """Turned by up to three days, so that a Monday's prices meet a Monday's load.

    The days pushed off one end come back at the other, so that no price spike is lost.
    """
    step = pd.Timedelta(minutes=timeline.step_minutes)
    first, end = _moved(timeline, offset)
    turn = 0
    if end - first >= 28 * _DAY and not (end - first) % _DAY:
        turn = (timeline.starts[0].item().weekday() - first.weekday() + 3) % 7 - 3
    within = (np.arange(len(timeline)) + turn * timeline.per_day) % ((end - first) // step)
    return (first - history.first) // step + within


def draw_weeks(params: Sizing, timeline: Timeline) -> Positions:
    """samples x weeks: the week that takes each week's place.

    The window is mirrored at the period's ends, so every week is drawn equally often.
    """
    weeks = len(timeline) // (7 * timeline.per_day)
    reach = params.risk_window_weeks
    # Unlike Generator, RandomState keeps its stream for ever, and stored results rely on that.
    random = np.random.RandomState(np.random.MT19937(params.risk_seed))
    steps = random.randint(-reach, reach + 1, (params.risk_samples, weeks))
    drawn = (np.arange(weeks) + steps) % (2 * weeks)
    return np.minimum(drawn, 2 * weeks - 1 - drawn)


def intervals_of(weeks: Positions, timeline: Timeline) -> Positions:
    """The intervals of one sample. The days after the last whole week stay as they are."""
    length = 7 * timeline.per_day
    drawn = (weeks[:, None] * length + np.arange(length)).ravel()
    return np.concatenate([drawn, np.arange(len(drawn), len(timeline))])


def blocks(params: Sizing, timeline: Timeline, year_count: int) -> Blocks:
    if params.risk == "years":
        return Blocks(np.repeat(np.arange(year_count), len(timeline)), np.eye(year_count))
    drawn = draw_weeks(params, timeline)
    block = np.arange(len(timeline)) // (7 * timeline.per_day)
    counts = np.array([np.bincount(sample, minlength=block[-1] + 1) for sample in drawn], float)
    counts[:, drawn.shape[1] :] = 1
    return Blocks(block, counts)


def cvar(costs: Floats, level: float) -> float:
    """The mean of the worst 1 - level of equally likely costs; one on the edge counts in part."""
    tail = (1 - level) * len(costs)
    weights = np.clip(tail - np.arange(len(costs)), 0, 1)
    return float(weights @ np.sort(costs)[::-1] / tail)
