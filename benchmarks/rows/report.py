"""The report of 10,000 `expansion` scenarios against that of 10: size, writing and opening."""

import time
from pathlib import Path

import wattsweep
from benchmarks.browser import chromium, opened
from benchmarks.measure import WATTSWEEP, measure


def run(quick: bool, scratch: Path) -> None:
    store, opening = scratch / "store", []
    sizes = (10, 500 if quick else 10_000)
    for size in sizes:
        sample = ("sample.method=latin_hypercube", f"sample.size={size}")
        wattsweep.run(
            "expansion_uncertainty", *sample, name=f"n{size}", store=store, tracking="none"
        )
    with chromium() as browser:
        for size in sizes:
            written = measure(WATTSWEEP, "report", f"n{size}", "--store", store)
            path, start = Path(written.stdout.strip()), time.perf_counter()
            with opened(browser, path) as page:
                opening.append(time.perf_counter() - start)
                charts, rows = page.locator(".js-plotly-plot").count(), page.inner_text("#range")
            if not rows.endswith(f"of {size:,}"):
                raise SystemExit(f"The table has {rows}, and the study {size:,} scenarios.")
            print(
                f"{size:,} scenarios: {path.stat().st_size / 1e6:.1f} MB, {charts} charts drawn "
                f"after {opening[-1]:.1f} s; written in {written}"
            )
    ratio = opening[1] / opening[0]
    print(f"{sizes[1] // sizes[0]:,} times the scenarios take {ratio:.1f} times as long to open")
