import numpy as np
import pytest

from wattsweep.models.cfe.solve.grid_cfe_iteration import Round, settle
from wattsweep.models.status import NoOptimumError


def settled(respond, start, max_rounds=12):
    def solve(assumed, margin):
        return Round(None, assumed, respond(assumed), np.full_like(assumed, 0.1), np.zeros((1, 1)))

    last, rounds = settle(solve, np.array(start)[:, None], max_rounds)
    return last.recomputed.ravel().tolist(), rounds


def test_a_fall_is_not_taken_for_convergence():
    assert settled(lambda share: np.full_like(share, 0.2), [0.5, 0.5]) == ([0.2, 0.2], 2)


def test_nor_are_a_rise_and_a_fall_that_cancel():
    assert settled(lambda _: np.array([[0.7], [0.3]]), [0.5, 0.5]) == ([0.7, 0.3], 2)


def test_a_swing_is_damped():
    # Undamped, this would flip between 0.2 and 0.6 for ever.
    shares, _ = settled(lambda share: 0.8 - share, [0.2, 0.2])
    assert shares == pytest.approx([0.4, 0.4], abs=1e-3)


def test_a_series_with_no_fixed_point_is_a_limit():
    with pytest.raises(NoOptimumError, match="limit: The grid CFE did not settle in 12 rounds"):
        settled(lambda share: np.where(share < 0.4, 0.6, 0.2), [0.2, 0.2])
