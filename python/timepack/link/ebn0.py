"""Eb/N0 for an ideal code: Es = I(Es) Eb, where I is the achievable rate (thesis, section 3.2)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

# Below this Es/N0, the rate is under 0.05 bit and too small to measure.
LOWEST_ESN0_DB = -15.0


@dataclass(frozen=True)
class FixedPoint:
    ebn0_db: float
    esn0_db: float
    slope: float | None  # d log I / d log Es; None if no rate is achievable at this Eb/N0

    @property
    def air(self) -> float:
        return 0.0 if self.slope is None else 10 ** ((self.esn0_db - self.ebn0_db) / 10)

    def corrected(self, air: float, stderr: float) -> tuple[float, float]:
        """One Newton step from a rate measured at `esn0_db`.

        An error in the rate also moves the fixed point, which multiplies it by 1/(1 - slope).
        """
        if self.slope is None:
            return 0.0, 0.0
        return max(self.air + (air - self.air) / (1 - self.slope), 0.0), stderr / (1 - self.slope)


def fixed_point(air: Callable[[float], float], ebn0_db: float, most_bits: float) -> FixedPoint:
    """The highest solution, given the rate as a function of Es/N0 in dB."""
    from scipy.optimize import brentq  # slow to import

    def air_db(esn0_db: float) -> float:
        return 10 * math.log10(max(air(esn0_db), 1e-6))

    def surplus(esn0_db: float) -> float:
        return ebn0_db + air_db(esn0_db) - esn0_db

    high = min(ebn0_db + 10 * math.log10(min(most_bits, 64)) + 0.01, 100.0)
    low = high - 1
    while surplus(low) < 0:
        if low <= LOWEST_ESN0_DB:
            return FixedPoint(ebn0_db, low, None)
        low, high = low - 2, low
    esn0_db = high if surplus(high) >= 0 else float(brentq(surplus, low, high, xtol=5e-3))
    slope = (air_db(esn0_db + 0.1) - air_db(esn0_db - 0.1)) / 0.2
    return FixedPoint(ebn0_db, esn0_db, min(max(slope, 0.0), 0.95))
