"""search tau, nu, widen, back-off and modulation for the highest spectral efficiency"""

import argparse
import sys
from pathlib import Path
from typing import Any

from timepack.cli import common
from timepack.files import check_writable
from timepack.studies import plots
from timepack.studies.optimize import Optimum, optimize
from timepack.studies.space import NAMES
from timepack.studies.surface import plot_surface


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario_arguments(parser)
    parser.add_argument(
        "--vary",
        action="extend",
        nargs="+",
        metavar="NAME[=RANGE]",
        help=f"any of {', '.join(NAMES)}, such as: tau=0.6:1 nu modulation=qpsk,8psk",
    )
    parser.add_argument("--output", type=Path, metavar="FILE", help="save the winner as a scenario")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a plot of the surface")


def run(options: argparse.Namespace) -> None:
    link, vary = common.load_link(options), options.vary and _variables(options.vary)
    if options.output:
        check_writable(options.output)
    if options.plot:
        plots.check_destination(options.plot)
        if vary and set(vary) == {"modulation"}:
            raise ValueError("--plot needs a variable other than the modulation")
    with common.progress_bar(None, "trials") as bar:
        optima = optimize(link, vary, bar.update)
    if options.json:
        common.print_json([optimum.row for optimum in optima])
    else:
        common.print_table([line for optimum in optima for line in _lines(optimum)])

    for optimum in optima:
        snr_db = optimum.row["snr_db"]
        for name in optimum.row["at_limit"]:
            print(f"At {snr_db:g} dB, {name} is at the end of its range.", file=sys.stderr)
        suffix = f"_{snr_db:g}dB" if len(optima) > 1 else ""
        if options.output:
            optimum.link.save(options.output.with_stem(options.output.stem + suffix))
        if options.plot:
            with common.progress_bar(None, "surface") as bar:
                plot_surface(
                    options.plot.with_stem(options.plot.stem + suffix), optimum, bar.update
                )


def _variables(words: list[str]) -> dict[str, Any]:
    vary: dict[str, Any] = {}
    for word in words:
        names, equals, given = word.lower().partition("=")
        if not equals:
            vary |= dict.fromkeys(filter(None, names.split(",")))
        elif names == "modulation":
            vary[names] = given.split(",")
        else:
            try:
                vary[names] = [float(end) for end in given.split(":")]
            except ValueError:
                raise ValueError(f"--vary takes a range such as tau=0.6:1, not {word!r}") from None
    return vary


def _lines(optimum: Optimum) -> list[dict[str, Any]]:
    lines = []
    for name, row in {"optimum": optimum.row, **optimum.row["baselines"]}.items():
        line = {"snr_db": row["snr_db"], "link": name, "modulation": row["modulation"]}
        line |= {key: str(row[key]) for key in NAMES if key in row}
        line |= {key: row[key] for key in ("obo_db", "ase", "ase_stderr") if key in row}
        if row.get("gain") is not None:
            line["gain over it"] = f"{row['gain']:+.1%} +- {row['gain_stderr']:.1%}"
        lines.append(line)
    return lines
