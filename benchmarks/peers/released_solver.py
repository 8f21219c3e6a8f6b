"""PyPSA's LP of a network, handed to release 0.1's solver. Run it with that release's Python.

It prints the solver's core-seconds and the cost. PyPSA's build is not timed.
"""

import logging
import sys
import time
import warnings

import pypsa

from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    lp = pypsa.Network(sys.argv[1]).optimize.create_model(include_objective_constant=True)
    start = time.process_time()
    solution = Solver(SolverSettings(name="bordered")).solve(lp)
    print(time.process_time() - start, solution.objective)
