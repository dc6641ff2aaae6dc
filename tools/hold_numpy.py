"""A build plug-in that stops pip from replacing the NumPy that GNU Radio was compiled against."""

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import Any


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    # An isolated build hides the installed packages by way of PYTHONPATH.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    probe = "import gnuradio.gr, numpy; print(*numpy.__version__.split('.')[:2], sep='.')"
    found = subprocess.run(
        [sys.executable, "-c", probe], env=environment, capture_output=True, text=True
    )
    return {"dependencies": [] if found.returncode else [f"numpy=={found.stdout.strip()}.*"]}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    return {"dependencies": True}
