"""What the verbs share: the scenario argument, progress bars and tables."""

import argparse
import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from tqdm import tqdm

from timepack.link.link import Link
from timepack.link.scenario_file import built_in, parse_value

_FORMATS = {
    "snr_db": "g",
    **dict.fromkeys(("obo_db", "esn0_db", "air_limit_db"), ".2f"),
    **dict.fromkeys(("ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high"), ".2e"),
    **dict.fromkeys(("global_iterations", "ldpc_iterations"), ".1f"),
}


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help=f"a TOML file, or one of {', '.join(built_in())}"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="TABLE.KEY=VALUE",
        help="override a key; an empty value restores its default",
    )
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def load_link(options: argparse.Namespace) -> Link:
    changes = {}
    for setting in options.set:
        name, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--set takes table.key=value, not {setting!r}")
        changes[name] = parse_value(value)
    return Link.load(options.scenario, changes)


def progress_bar(total: float | None, label: str) -> tqdm:
    """On standard error, and only if that is a terminal."""
    layout = "{l_bar}{bar}| {elapsed}, {remaining} left" if total else "{desc}: {n:.0f}, {elapsed}"
    return tqdm(
        total=total and total * (1 + 1e-9),
        desc=label,
        bar_format=layout,
        leave=False,
        disable=None,
        file=sys.stderr,
    )


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([_cell(name, row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float):
        return format(value, _FORMATS.get(name, ".4f"))
    return "-" if value is None else str(value)
