"""One scenario in a fresh process, from files to cost, with no Ray."""

import json
import sys

from benchmarks.measure import Measurement, measure


def solve_alone(model: str, params: dict[str, object]) -> tuple[Measurement, dict[str, float]]:
    """Also the scenario's metrics. It has passed the optimality check."""
    measured = measure(sys.executable, "-m", __name__, model, json.dumps(params))
    answer = json.loads(measured.stdout.splitlines()[-1])
    print(f"wattsweep, by {answer['solver']}: {measured}; gap {answer['gap']:.0e}", flush=True)
    return measured, answer["metrics"]


if __name__ == "__main__":
    import wattsweep

    found = wattsweep.solve(sys.argv[1], **json.loads(sys.argv[2]))
    if found.status != "optimal":
        raise SystemExit(f"{found.status}: {found.message}")
    answer = {"metrics": found.metrics, "solver": found.solver, "gap": found.gap}
    print(json.dumps(answer, default=float))
