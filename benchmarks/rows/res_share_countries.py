"""Five countries, 8,760 hours, 80 % in each, against PyPSA with HiGHS stopped after 20 minutes."""

from pathlib import Path

from benchmarks.res_share import against_pypsa, scenario


def run(quick: bool, scratch: Path) -> None:
    against_pypsa(scenario(168 if quick else None), stop_after=20 * 60)
