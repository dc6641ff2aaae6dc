"""Finds the best link in a space: a coarse search, then refinement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from timepack.link.graph import Progress
from timepack.link.link import Link
from timepack.studies.space import Space

SEARCH_TRAINING = 32_768

# A modulation is refined only if its coarse best is within this share of the leader's.
_CONTENDERS = 0.93


@dataclass(frozen=True, eq=False)
class Trial:
    space: Space
    position: tuple[float, ...]
    ase: float  # from a short run, and biased upwards if the trial won a search

    @property
    def link(self) -> Link:
        return self.space.link(self.position)


class Search:
    """Every trial sees the same symbols and noise, so their differences are far more precise than
    their values. A channel is simulated and trained on once, for all the SNRs asked of it."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._known: dict[tuple[Link, float], float] = {}

    def trials(
        self, space: Space, position: Sequence[float], snrs_db: Sequence[float]
    ) -> list[Trial]:
        link = space.link(position)
        quick = link.replace(
            {"receiver.training_symbols": min(link.receiver.training_symbols, SEARCH_TRAINING)}
        )
        for snr_db in snrs_db:
            if (link, snr_db) not in self._known:
                self._known[link, snr_db] = quick._estimate(snr_db) / link.time_bandwidth
                self._progress(1)
        return [Trial(space, tuple(position), self._known[link, snr_db]) for snr_db in snrs_db]

    def coarse(self, space: Space, snrs_db: Sequence[float]) -> list[Trial]:
        """For each SNR, the best of the base link and an even scatter of points."""
        from scipy.stats.qmc import Halton  # slow to import

        dimensions = len(space.axes)
        scatter = (
            Halton(dimensions, scramble=False).random(2 + 7 * dimensions)[1:] if dimensions else []
        )
        table = [self.trials(space, position, snrs_db) for position in (space.origin(), *scatter)]
        return [max(column, key=lambda trial: trial.ase) for column in zip(*table, strict=True)]

    def refine(self, start: Trial, snr_db: float, step: float = 0.2) -> Trial:
        """Nelder and Mead's simplex, on angles whose sines fold the search back into range."""
        from scipy.optimize import minimize  # slow to import

        best, dimensions = start, len(start.position)

        def loss(angles: Sequence[float]) -> float:
            nonlocal best
            (trial,) = self.trials(start.space, (1 + np.sin(angles)) / 2, [snr_db])
            best = max(best, trial, key=lambda trial: trial.ase)
            return -trial.ase / max(start.ase, 1e-9)

        if dimensions:
            first = np.arcsin(2 * np.array(start.position) - 1)
            inwards = np.diag([math.copysign(2 * step, -angle) for angle in first])
            options = {
                "initial_simplex": np.vstack([first, first + inwards]),
                "xatol": 0.08,
                "fatol": 5e-4,
                "maxfev": 6 * dimensions * (dimensions + 1),
            }
            minimize(loss, first, method="Nelder-Mead", options=options)
        return best

    def contenders(self, spaces: Sequence[Space], snrs_db: Sequence[float]) -> list[list[Trial]]:
        """For each SNR, the refined optimum of every modulation that came close, the best first."""
        found = []
        coarse = zip(*(self.coarse(space, snrs_db) for space in spaces), strict=True)
        for snr_db, starts in zip(snrs_db, coarse, strict=True):
            bar = _CONTENDERS * max(start.ase for start in starts)
            refined = [self.refine(start, snr_db) for start in starts if start.ase >= bar]
            found.append(sorted(refined, key=lambda trial: -trial.ase))
        return found
