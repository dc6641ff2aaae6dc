"""The best settings for a link, and what they gain over the conventional ones."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from timepack.link.graph import Progress, ignore
from timepack.link.link import Link
from timepack.link.simulate import Row, measure_point
from timepack.studies.baselines import baselines
from timepack.studies.search import Search, Trial
from timepack.studies.space import spaces


@dataclass(frozen=True, eq=False)
class Optimum:
    """The winning `link` at one SNR, and the `row` of results that docs/optimizer.md describes."""

    link: Link
    row: Row
    _trial: Trial


def optimize(
    link: Link, vary: Iterable[str] | Mapping[str, Any] | None = None, progress: Progress = ignore
) -> list[Optimum]:
    """Searches for the highest spectral efficiency at each of the link's SNR points.

    `vary` names any of tau, nu, widen, ibo_db, rolloff, ring_ratios and modulation. As a mapping,
    it gives each a (low, high) range, a list of modulations, or None for the default. By default
    the first four vary on a satellite, and tau on AWGN. `progress` is told of each trial.

    >>> (best,) = optimize(Link(measure={"snr_db": 3, "snr_kind": "ebn0"}), {"tau": (0.5, 1)})
    >>> best.link.signal.tau < 0.85 and best.row["baselines"]["unpacked"]["gain"] > 0.1
    True
    """
    if vary is None:
        vary = ("tau", "nu", "widen", "ibo_db") if link._satellite else ("tau",)
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary)
    candidates, snrs_db = spaces(link, vary), link.measure.snr_db
    search = Search(progress)
    winners = [found[0] for found in search.contenders(candidates, snrs_db)]
    others = baselines(search, [space.base for space in candidates], snrs_db)
    return [_report(*point) for point in zip(snrs_db, winners, others, strict=True)]


def confirm(link: Link, snr_db: float) -> Row:
    """A full measurement, on data that neither the search nor the training has seen."""
    row = measure_point(link, snr_db, ber=False)
    row["ase_stderr"] = row["air_stderr"] / link.time_bandwidth
    modulation = link.signal.modulation
    settings = {"modulation": modulation if isinstance(modulation, str) else "custom"}
    return (
        {"snr_db": snr_db}
        | settings
        | ({"ibo_db": link.channel.ibo_db} if link._satellite else {})
        | row
    )


def gain(winner: Row, baseline: Row) -> Row:
    """As a fraction. The two runs share their noise, so taking them as independent is cautious."""
    if baseline["ase"] <= 0:
        return {"gain": None, "gain_stderr": None}
    ratio = winner["ase"] / baseline["ase"]
    error = math.hypot(winner["ase_stderr"], ratio * baseline["ase_stderr"]) / baseline["ase"]
    return {"gain": ratio - 1, "gain_stderr": error}


def _report(snr_db: float, winner: Trial, others: dict[str, Link]) -> Optimum:
    link, space = winner.link.replace({"measure.snr_db": snr_db}), winner.space
    row = confirm(link, snr_db) | space.settings(winner.position)
    row["at_limit"] = sorted(
        {
            axis.name
            for axis, x in zip(space.axes, winner.position, strict=True)
            if abs(x - 0.5) > 0.49
        }
    )
    measured = {name: confirm(other, snr_db) for name, other in others.items()}
    row["baselines"] = {name: other | gain(row, other) for name, other in measured.items()}
    return Optimum(link, row, winner)
