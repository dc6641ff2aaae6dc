"""Where this copy of the library lies, and its way to the optional GNU Radio blocks."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

PACKAGES = Path(__file__).resolve().parents[1]
BLOCK_FILES = PACKAGES / "gnuradio" / "timepack" / "grc"


def blocks_module(name: str = "") -> ModuleType:
    """`gnuradio.timepack`, or a module in it. Nothing else in this package needs GNU Radio."""
    try:
        return importlib.import_module(f"gnuradio.timepack.{name}".rstrip("."))
    except ImportError as error:
        raise ValueError(str(error)) from None


def import_fault(error: ImportError) -> str:
    """Why the native blocks did not import, in the user's terms."""
    if error.name == "gnuradio.timepack._blocks":
        cause = "this gr-timepack was built where there was no GNU Radio"
    elif "gnuradio.gr" in str(error):
        cause = f"{sys.executable} has no GNU Radio"
    else:
        cause = str(error)
    return f"the blocks are not available: {cause}; `timepack doctor` gives the cure"
