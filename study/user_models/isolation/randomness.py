"""Gives a script's top level the same random numbers on every worker, and its function new ones."""

import gc
import importlib
import os
import random
import sys
from contextlib import ExitStack
from typing import Any

from wattsweep.study.user_models.isolation.patches import (
    is_called_by_user,
    library_being_imported,
    replaced,
)

_SEED_BITS = 128
_numpy: Any = importlib.import_module("numpy.random")


class OneDraw:
    """Stands in for the system's entropy. What the script seeds itself is left alone."""

    def __init__(self) -> None:
        self._stream = random.Random("wattsweep")
        self._handed_out: set[int] = set()
        self._unseeded: dict[int, random.Random] = {}
        self._of_numpy: list[Any] = []
        self._patches, self._is_on = ExitStack(), True
        seed, urandom = random.Random.seed, os.urandom

        def seeded(generator: random.Random, a: Any = None, version: int = 2) -> None:
            self._unseeded.pop(id(generator), None)
            if a is None and sys._getframe(2).f_globals.get("__name__") != "tempfile":
                self._unseeded[id(generator)], a = generator, self._entropy(_SEED_BITS)
            seed(generator, a, version)

        def drawn(size: int) -> bytes:
            return self._stream.randbytes(size) if is_called_by_user() else urandom(size)

        def numpy_seeded(seed: Any = None) -> None:
            if seed is None:
                _numpy.set_bit_generator(_numpy.MT19937())
            else:
                numpy_seed(seed)

        numpy_seed = _numpy.seed
        shared: Any = random.random.__self__  # type: ignore[attr-defined]
        for owner, name, value in (
            (random.Random, "seed", seeded),
            (random, "seed", seeded.__get__(shared)),
            (os, "urandom", drawn),
            (random, "_urandom", drawn),
            (_numpy, "seed", numpy_seeded),
            (_numpy.bit_generator, "randbits", self._entropy),
        ):
            self._patches.enter_context(replaced(owner, name, value))
        random.seed()
        _numpy.seed()
        self._own_draws = len(self._handed_out)

    def end(self) -> None:
        """Once the top level has run."""
        self._is_on = False
        self._patches.close()
        self._of_numpy = [_numpy.get_bit_generator()]
        if len(self._handed_out) > self._own_draws:
            gc.unfreeze()
            kind = _numpy.BitGenerator
            self._of_numpy = [each for each in gc.get_objects() if issubclass(type(each), kind)]

    def draw_anew(self) -> None:
        """For each scenario: a generator that nobody seeded differs, as between two processes."""
        for generator in self._unseeded.values():
            generator.seed()
        for each in self._of_numpy:
            entropy = getattr(each.seed_seq, "entropy", None)
            if isinstance(entropy, int) and entropy in self._handed_out:
                each.state = type(each)().state

    def _entropy(self, bits: int) -> int:
        if library_being_imported() or not self._is_on:
            return int.from_bytes(os.urandom(bits // 8))
        self._handed_out.add(value := self._stream.getrandbits(bits))
        return value
