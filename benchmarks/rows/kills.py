"""1,000 seeded faults: half on a real S3 server, and half on a small disk.

It needs Linux, root for a tmpfs, and WATTSWEEP_TEST_MINIO with the path of the program `minio`.
"""

import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from benchmarks.faults.in_store import suffer_in_store
from benchmarks.faults.on_cluster import suffer_on_cluster
from tests.object_store import Minio


@contextmanager
def small_disk(scratch):
    """New stores, and an outage in which the disk is full."""
    (disk := scratch / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk], check=True)

    def stores():
        while True:
            shutil.rmtree(disk / "store", ignore_errors=True)
            yield disk / "store"

    def fill(seconds):
        with suppress(OSError), (disk / "ballast").open("wb", buffering=0) as ballast:
            while ballast.write(bytes(1 << 16)):
                pass
        time.sleep(seconds)
        (disk / "ballast").unlink()

    try:
        yield stores(), fill
    finally:
        subprocess.run(["umount", "--lazy", disk])


@contextmanager
def s3_server(scratch):
    """New stores, and an outage in which the server is killed."""
    server = Minio()
    os.environ.update(server.environment, AWS_EC2_METADATA_DISABLED="true")

    def kill(seconds):
        server.stop()
        time.sleep(seconds)
        server.start()

    try:
        bucket = server.new_bucket()
        yield (f"{bucket} {number}" for number in count()), kill
    finally:
        server.stop()


PARTS = {
    "S3, two drivers and a reader": (500, s3_server, suffer_in_store),
    "Disk, two drivers and a reader": (450, small_disk, suffer_in_store),
    "Disk, a Ray cluster": (50, small_disk, suffer_on_cluster),
}


def run_part(name: str, wanted: int, scratch: Path) -> None:
    _, place, suffer = PARTS[name]
    suffered: Counter[str] = Counter()

    def report(kind):
        suffered[kind] += 1
        if suffered.total() % 25 == 0:
            print(f"{name}: {suffered.total()} faults so far.", flush=True)

    scratch.mkdir()
    with place(scratch) as (stores, outage):
        reads = suffer(wanted, scratch, stores, outage, random.Random(name), report)
    kinds = ", ".join(f"{number} {kind}" for kind, number in suffered.most_common())
    read = f", and {reads:,} reads were right" if reads else ""
    print(f"{name}: {wanted} faults ({kinds}). Nothing was lost or doubled{read}.", flush=True)


def run(quick: bool, scratch: Path) -> None:
    if not Minio.program:
        sys.exit("Set WATTSWEEP_TEST_MINIO to the path of minio, from conda-forge's minio-server.")
    parts = [
        multiprocessing.get_context("fork").Process(
            target=run_part, args=(name, wanted // 50 if quick else wanted, scratch / str(at))
        )
        for at, (name, (wanted, _, _)) in enumerate(PARTS.items())
    ]
    for part in parts:
        part.start()
    for part in parts:
        part.join()
    assert not any(part.exitcode for part in parts)
