# For mypy alone: GNU Radio has no type information. This file is not installed.
from typing import Any

def __getattr__(name: str) -> Any: ...
