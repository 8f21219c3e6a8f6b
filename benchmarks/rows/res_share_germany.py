"""Germany, 8,760 hours, an 80 % share and no modules, against PyPSA with HiGHS for 4 minutes."""

from pathlib import Path

from benchmarks.res_share import against_pypsa, scenario


def run(quick: bool, scratch: Path) -> None:
    against_pypsa(scenario(504 if quick else None, buses=["DE"]), stop_after=4 * 60)
