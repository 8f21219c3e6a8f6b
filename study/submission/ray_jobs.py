"""Hands a study to Ray's Jobs API, which runs `wattsweep run` on the cluster's head."""

import logging
import os
import secrets
import shlex
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from wattsweep.analysis.sql.reader import default_location
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import slug
from wattsweep.analysis.store.runs import current_user
from wattsweep.models.errors import InputError
from wattsweep.study.config.environment import QUIET, environment_with, is_loopback
from wattsweep.study.config.schema import plain
from wattsweep.study.config.settings import without_credentials
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.driver import Driver
from wattsweep.study.execution.ray_runtime.loopback import loopback_only
from wattsweep.study.submission.bundle import STUDY_FILE, bundle, write_bundle
from wattsweep.study.submission.staging import MANIFEST, stage_large_files

_DEFAULT_ADDRESS = "http://127.0.0.1:8265"
STUDY_TAG, STORE_TAG = "wattsweep.study", "wattsweep.store"


def dashboard_address(address: str | None) -> str:
    address = address or os.environ.get("RAY_API_SERVER_ADDRESS") or _DEFAULT_ADDRESS
    return address if "://" in address else f"http://{address}"


@contextmanager
def jobs_client(address: str) -> Iterator[Any]:
    """Ray's client sends the token of RAY_AUTH_TOKEN, RAY_AUTH_TOKEN_PATH or ~/.ray/auth_token."""
    from ray.exceptions import AuthenticationError
    from ray.job_submission import JobSubmissionClient

    logging.getLogger("ray").setLevel(logging.ERROR)
    logging.disable(logging.INFO)  # some of Ray's loggers set their own level
    shown = without_credentials(address)
    try:
        # Ray lets these variables win over the address that it is given.
        chosen = {"RAY_API_SERVER_ADDRESS": address, "RAY_ADDRESS": address}
        with environment_with(QUIET | chosen), loopback_only(is_loopback(address)):
            yield JobSubmissionClient(address)
    except AuthenticationError:
        raise InputError(
            f"The cluster at {shown} wants its token. Set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN "
            "or RAY_AUTH_TOKEN_PATH."
        ) from None
    except BrokenPipeError:
        raise
    except OSError:
        raise InputError(
            f"No Ray dashboard answers at {shown}. Give its URL with --address, and forward its "
            "port if the head is another machine."
        ) from None
    except RuntimeError as error:
        raise InputError(
            f"The cluster at {shown} says: {without_credentials(str(error))}"
        ) from None
    finally:
        logging.disable(logging.NOTSET)


def submit_study(
    config: StudyConfig,
    store: str | None,
    address: str,
    say: Callable[[str], None] = lambda _: None,
    replace: bool = False,
) -> tuple[str, str]:
    """The job's id and its store. The study is checked here first, so that mistakes show now."""
    location = _store_on_head(store)
    for key in ("cluster", "cluster.address"):
        config.fixed.pop(key, None)
    config.fixed["cluster"] = "auto"
    document = plain(config.document())
    if without_credentials(document) != document:
        raise InputError(
            "The study holds a credential, and a job's files can be read by all who use the "
            "cluster. Take it out and set it on the cluster's head, as MLFLOW_TRACKING_PASSWORD "
            "or in the solver's licence file."
        )
    with tempfile.TemporaryDirectory(prefix="wattsweep-") as folder:
        # The real store may be within reach of the cluster alone.
        driver = Driver(config, Path(folder, "no store"))
        driver.check()
        files = bundle(config, only_what_is_read=True)
        name = config.name or driver.loaded.model.name
        # A study with no name must not take that of the file that it travels in.
        command = ["wattsweep", "run", STUDY_FILE, f"--store={location}"]
        command += [] if config.name else ["name="]
        command += ["--replace"] if replace else []
        with jobs_client(address):  # no upload for a cluster that does not answer
            pass
        files = stage_large_files(files, location, say)
        command += [f"--staged={MANIFEST}"] if MANIFEST in files else []
        write_bundle(files, Path(folder))
        with jobs_client(address) as client:
            job = client.submit_job(
                entrypoint=shlex.join(command),
                submission_id=f"{slug(name).rpartition('-')[0] or 'study'}-{secrets.token_hex(3)}",
                runtime_env={
                    "working_dir": folder,
                    "env_vars": QUIET | {"WATTSWEEP_USER": current_user()},
                },
                metadata={STUDY_TAG: name, STORE_TAG: location},
            )
    return job, location


def _store_on_head(store: str | None) -> str:
    """A relative folder would lie in the job's own, which Ray deletes."""
    location = store or default_location()
    if "://" in location:
        return Files(location).location
    if not (PurePosixPath(location).is_absolute() or Path(location).is_absolute()):
        raise InputError(
            f"The job cannot keep its results in {location}. Give --store as s3://bucket/prefix, "
            "or as a full path on the cluster's head."
        )
    return location
