"""Release 0.1 as a peer.

Install that release (commit a43e05c) into an environment of its own, with PyPSA, and set
WATTSWEEP_RELEASE to its `wattsweep` command.
"""

import os
import sys
from pathlib import Path


def released_command() -> Path:
    return Path(os.environ.get("WATTSWEEP_RELEASE") or sys.exit(__doc__))
