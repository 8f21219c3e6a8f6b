"""Eleven coupled Taiwan targets with an iterated grid CFE, beside the usual way with PyPSA.

The usual way takes many minutes a scenario, so it solves the middle target only. Each side's
reference stage is spread over all eleven.
"""

from pathlib import Path

from benchmarks.cfe import TARGETS, ours, taiwan, theirs
from benchmarks.peers.pypsa_cfe import USUAL


def run(quick: bool, scratch: Path) -> None:
    setting = taiwan(hours=168) if quick else taiwan()
    own, costs = ours(setting, TARGETS, scratch)
    peer, solves = theirs(setting, {0.9: costs[0.9]}, USUAL, stop_after=30 * 60)
    each = own.core_seconds / len(TARGETS)
    usual = peer.core_seconds - solves[0]["core_seconds"] * (1 - 1 / len(TARGETS))
    over = "over " if peer.stopped else ""
    print(f"Core-s a scenario: {each:.1f} to {usual:.1f}, {over}{usual / each:.1f} times")
