"""Serves a store's embedded mirror, on loopback and behind a token."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress

import psutil

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.errors import InputError
from wattsweep.study.config.environment import QUIET
from wattsweep.study.tracking.mirror import Mirror
from wattsweep.study.tracking.token_gate import TICKET, TOKEN

_HOST = "127.0.0.1"
_SETTINGS = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}


def serve(store: Store, port: int, open_browser: bool, study: str | None = None) -> None:
    """It opens on the runs of `study`, by default the latest."""
    records = store.studies()
    shown = store.study(study) if study else next(reversed(records), None)
    if _answers(port):
        raise InputError(f"Port {port} is in use. Choose another with --port.")
    mirror = Mirror(store)
    token, ticket = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
    start, page = f"http://{_HOST}:{port}/?token=", _runs_page(mirror, shown) if shown else ""
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--workers", "1", "--host", _HOST]
    command += [
        "--port",
        str(port),
        "--backend-store-uri",
        mirror.place.uri,
        "--app-name",
        "wattsweep",
    ]
    for number in (signal.SIGINT, signal.SIGTERM):  # a script's `&` leaves the first ignored
        signal.signal(number, signal.default_int_handler)
    with tempfile.TemporaryFile("w+") as log:
        server = psutil.Popen(
            command,
            cwd=mirror.place.folder,
            env=os.environ | QUIET | _SETTINGS | {TOKEN: token, TICKET: ticket},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.2)
            if server.poll() is None:
                print(f"MLflow is at {start}{token}{page}\nCtrl-C stops it.", flush=True)
                if open_browser:
                    webbrowser.open(start + ticket + page)
                for record in sorted(records, key=lambda each: each != shown):
                    if written := mirror.sync(record.name):
                        print(f"{record.name}: added {written:,} runs.", flush=True)
                server.wait()
            log.seek(0)
            raise InputError(f"MLflow's server has stopped:\n{log.read()[-2000:]}")
        except KeyboardInterrupt:
            pass
        finally:
            with suppress(psutil.Error):
                for process in [*server.children(recursive=True), server]:
                    with suppress(psutil.Error):
                        process.kill()


def _runs_page(mirror: Mirror, record: StudyRecord) -> str:
    """Without `workflowType`, MLflow shows its pages for generative AI, which are empty."""
    experiment = mirror.experiment_of(record)
    return f"#/experiments/{experiment}/runs?workflowType=machine_learning"


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
