"""All eight buses of `asean`, beside the usual way, which gets ten times as long."""

from pathlib import Path

from benchmarks.cfe import asean, ours, theirs
from benchmarks.peers.pypsa_cfe import USUAL


def run(quick: bool, scratch: Path) -> None:
    setting = asean(first_hour=4368, hours=48) if quick else asean()
    own, costs = ours(setting, [0.9], scratch)
    peer, _ = theirs(setting, costs, USUAL, stop_after=max(10 * own.core_seconds, 60))
    over = "Over " if peer.stopped else ""
    print(
        f"{over}{peer.core_seconds / own.core_seconds:.1f} times the time, "
        f"{peer.largest_process_mb / own.largest_process_mb:.1f} times the memory"
    )
