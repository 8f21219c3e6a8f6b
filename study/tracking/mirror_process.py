"""The process that mirrors a study while it runs.

Its standard input brings one line of JSON, then a line when the study has ended. When the input
closes, the driver is gone, by whatever means, and so is this process.
"""

import gc
import json
import os
import sys
import threading
import time
import warnings
from typing import Any, cast

_PAUSE_SECONDS = 3.0
_SHARE_OF_TIME = 0.01
"""Of a long study, what may go into looking for news."""
_NICENESS = 10
_UNUSED = ("pandas", "polars", "scipy")
"""MLflow imports these where they are installed, and its tracking works without them."""


def main() -> None:
    request = json.loads(sys.stdin.readline())
    ended = threading.Event()
    threading.Thread(target=_watch, args=(ended,), daemon=True).start()
    if sys.platform != "win32":
        os.nice(_NICENESS)
    warnings.simplefilter("ignore")
    # The driver reads the pipe only at the end, so whatever a library prints must go elsewhere.
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    sys.modules.update(cast(Any, dict.fromkeys(_UNUSED)))
    gc.disable()  # it would search the growing heap again and again while MLflow is imported
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.study.tracking.mirror import Mirror
    from wattsweep.study.tracking.runs import set_mlflow_up

    set_mlflow_up()
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()

    mirror = None
    while True:
        last_round, start = ended.is_set(), time.monotonic()
        try:
            mirror = mirror or Mirror(Store(request["store"]), request["uri"])
            start = time.monotonic()
            mirror.sync(request["study"])
            problem = None
        except Exception as error:  # whatever is wrong with MLflow, the study goes on
            problem = str(error).strip().partition("\n")[0][:300] or type(error).__name__
        if last_round:
            print(json.dumps(problem), file=answer, flush=True)
            os._exit(0)
        ended.wait(max(_PAUSE_SECONDS, (time.monotonic() - start) / _SHARE_OF_TIME))


def _watch(ended: threading.Event) -> None:
    for _ in sys.stdin:
        ended.set()
    os._exit(1)


if __name__ == "__main__":
    main()
