"""Solves the problem as a guess narrows it, and widens it where the guess was wrong."""

from dataclasses import replace

from wattsweep.models.solver.backends.attempt import Attempt
from wattsweep.models.solver.backends.table import BORDERED, PIQP
from wattsweep.models.solver.certificate import Certificate, certify
from wattsweep.models.solver.guesses.guess import Guess, Narrowing
from wattsweep.models.solver.guesses.unbuilt_plant import price_unbuilt
from wattsweep.models.solver.problem import Point, Problem
from wattsweep.models.solver.trial import Trial

_MOST_GUESSES = 4
_ROUGH = 0.1


def short_cut(trial: Trial, problem: Problem, guess: Guess) -> tuple[Attempt, Certificate] | None:
    """An optimum that passes the check on the whole problem, or None if the guess led nowhere."""
    tolerance = trial.settings.tolerance
    narrowing = Narrowing.of(problem, guess)

    def price(plant: Problem) -> Point | None:
        return trial.by(PIQP).run(plant, hasty=True).point

    def price_roughly(plant: Problem) -> Point | None:
        settings = trial.settings.model_copy(update={"tolerance": _ROUGH})
        is_fast = trial.backend is BORDERED  # no other solver should have to wait for its kernels
        return replace(trial, settings=settings).run(plant, hasty=True).point if is_fast else None

    for _ in range(_MOST_GUESSES):
        if not (narrowing.narrows_columns or narrowing.slack.any()):
            break
        attempt, solved = trial.checked(narrowing.problem.sized(problem.sizes), hasty=True)
        if attempt.point is None or solved is None:
            if not narrowing.narrows_columns:
                break
            narrowing = narrowing.with_free_columns()
            continue
        point, worth_building = price_unbuilt(narrowing, attempt.point, price, price_roughly)
        if wider := narrowing.corrected(point.x, worth_building, tolerance):
            narrowing = wider
            continue
        certificate = certify(problem, point)
        # A guess that is slightly off must not pass at a gap that a plain solve would beat.
        if certificate.passes(tolerance) and certificate.gap <= tolerance / 50:
            return replace(attempt, point=point), certificate
        break
    return None
