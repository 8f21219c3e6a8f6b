"""Synthetic weather and load for the examples, with seasons and lulls that last for days."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from wattsweep.models.network.network import Array

YEAR = pd.date_range("2030-01-01", "2030-12-31 23:00", freq="h", name="snapshot")
_HOUR = YEAR.hour.to_numpy() + 0.5
_WINTER = np.cos(2 * np.pi * (YEAR.day_of_year.to_numpy() + 10) / 365)


def drifting(random: np.random.Generator, memory_h: float) -> Array:
    """Noise of mean 0 and variance 1 that takes about `memory_h` to forget."""
    kept = np.exp(-1 / memory_h)
    noise = lfilter([1], [1, -kept], random.standard_normal(len(YEAR)))
    return (noise - noise.mean()) / noise.std()


def wind(weather: Array, mean_speed_m_s: float) -> Array:
    """Through a power curve that is smoothed as over a whole region."""
    speed = mean_speed_m_s * (1 + 0.14 * _WINTER) * np.exp(0.4 * weather - 0.08)
    return (0.96 * expit((speed - 8.3) / 1.25) - 0.015).clip(min=0)


def solar(cloud: Array, latitude_deg: float, clearness: float) -> Array:
    latitude, declination = np.radians(latitude_deg), np.radians(-23.4) * _WINTER
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(np.pi * (_HOUR - 12) / 12)
    sky = 0.2 + 0.8 * expit(clearness - 1.4 * cloud - 0.4 * _WINTER)
    return 0.86 * height.clip(min=0) ** 0.8 * sky


def river(rain: Array) -> Array:
    """Fullest with the spring melt."""
    melt = np.cos(2 * np.pi * (YEAR.day_of_year.to_numpy() - 135) / 365)
    return (0.5 + 0.22 * melt + 0.08 * rain).clip(0.1, 1)


def load(cold: Array, mean_mw: float, winter_swing: float, day_swing: float = 1.0) -> Array:
    """With morning and evening peaks and quieter weekends. A negative swing peaks in summer."""
    peaks = 0.2 * np.exp(-(((_HOUR - 11) / 4) ** 2)) + 0.24 * np.exp(-(((_HOUR - 19) / 3) ** 2))
    weekend = 0.08 * (YEAR.day_of_week.to_numpy() >= 5)
    shape = (1 + day_swing * (peaks - weekend)) * (1 + winter_swing * (_WINTER + 0.3 * cold))
    return mean_mw * shape / shape.mean()
