"""Functions whose total-order Sobol indices are known, on inputs that are uniform from 0 to 1."""

import numpy as np

_G = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
# Radius, radius of influence, upper transmissivity and head, lower ones, length, conductivity.
_LOW = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])
_HIGH = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])


def ishigami(u: np.ndarray) -> np.ndarray:
    a, b, c = (np.pi * (2 * u - 1)).T
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def sobol_g(u: np.ndarray) -> np.ndarray:
    return ((abs(4 * u - 2) + _G) / (1 + _G)).prod(axis=1)


def borehole(u: np.ndarray) -> np.ndarray:
    rw, r, tu, hu, tl, hl, length, kw = (_LOW + u * (_HIGH - _LOW)).T
    log = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl))


def total_orders(name: str) -> np.ndarray:
    """In closed form, or for the borehole by Jansen's estimator on 2^18 Sobol points."""
    if name == "ishigami":
        a, b, both = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
        return np.array([a + both, b, both]) / (a + b + both)
    if name == "sobol_g":
        alone = 1 / (3 * (1 + _G) ** 2)
        return alone / (1 + alone) * (1 + alone).prod() / ((1 + alone).prod() - 1)
    from scipy.stats import qmc

    first, second = np.split(qmc.Sobol(16, rng=0).random(2**18), 2, axis=1)
    base = borehole(first)
    moved = (borehole(np.where(np.arange(8) == at, second, first)) for at in range(8))
    return np.array([np.mean((base - each) ** 2) / 2 / base.var() for each in moved])


FUNCTIONS = {"ishigami": (ishigami, 3), "borehole": (borehole, 8), "sobol_g": (sobol_g, 8)}
