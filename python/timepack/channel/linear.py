"""Noise, and symbol-rate channels with intersymbol interference."""

from typing import Any

from numpy.typing import ArrayLike

from timepack import _kernels, checks
from timepack.fir import Complexes, FilterBank, Fir
from timepack.stream import Stream
from timepack.tables.lists import is_path

MAX_ANTENNAS = 32

# The Proakis channels keep their published rounding, so their energy is only nearly 1.
NAMED_TAPS = {
    "dicode": (0.5**0.5, -(0.5**0.5)),
    "epr4": (0.5, 0.5, -0.5, -0.5),
    "proakis-a": (0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0.0, 0.21, 0.03, 0.07),
    "proakis-b": (0.407, 0.815, 0.407),
    "proakis-c": (0.227, 0.46, 0.688, 0.46, 0.227),
}


def channel_taps(name: str, taps: Any, dimensions: tuple[int, ...] = (1, 3)) -> Complexes:
    """From numbers, matrices with a row for each output, or the name of a channel or a file."""
    if isinstance(taps, str) and not is_path(taps):
        taps = NAMED_TAPS[checks.choice(name, taps, NAMED_TAPS)]
    h = checks.taps(name, taps, dimensions)
    checks.integer(f"the width of a matrix in {name}", max(h.shape[1:], default=1), 1, MAX_ANTENNAS)
    return h


def channel_response(taps: Any, dimensions: tuple[int, ...] = (1, 3)) -> Fir:
    h = channel_taps("taps", taps, dimensions)
    return Fir.scalar(h) if h.ndim == 1 else Fir(h)


class Awgn(Stream):
    """Adds seeded complex white Gaussian noise, at an Es/N0 of `snr_db`.

    Es is `signal_power` times the symbol interval, so a sample's noise has the variance
    signal_power * samples_per_symbol / 10^(snr_db/10). For Psat/(N0 F), leave the power at 1 and
    give the sample rate over F as `samples_per_symbol`.
    """

    def __init__(
        self, snr_db: float, samples_per_symbol: float = 1, signal_power: float = 1, seed: int = 0
    ) -> None:
        self._rate = checks.real("samples_per_symbol", samples_per_symbol, 1e-3, 1e6)
        self._power = checks.real("signal_power", signal_power, 1e-12, 1e12)
        super().__init__(_kernels.Noise(self._variance(snr_db), checks.seed("seed", seed)))

    def set_snr_db(self, snr_db: float) -> None:
        self._kernel.set_variance(self._variance(snr_db))

    def _variance(self, snr_db: float) -> float:
        return self._rate * self._power * 10 ** (-checks.snr_db("snr_db", snr_db) / 10)


class IsiChannel(FilterBank):
    """r_k = sum_i taps[i] x_(k-i), with the taps as given, or those of a named channel.

    >>> IsiChannel([1, -1])([1, 2, 4]).real.tolist()
    [1.0, 1.0, 2.0]
    """

    def __init__(self, taps: ArrayLike | str) -> None:
        super().__init__(channel_response(taps, (1,)))

    def set_taps(self, taps: ArrayLike | str) -> None:
        self._set_fir(channel_response(taps, (1,)))


class MimoChannel(FilterBank):
    """r_k = sum_i taps[i] x_(k-i), where each tap has a row for each receiving antenna.

    The antennas take turns in one stream of samples, both going in and coming out.

    >>> MimoChannel([[[1, 2]]])([1, 1, 0, 3]).real.tolist()
    [3.0, 6.0]
    """

    def __init__(self, taps: ArrayLike) -> None:
        super().__init__(channel_response(taps, (3,)), serial=True)

    def set_taps(self, taps: ArrayLike) -> None:
        self._set_fir(channel_response(taps, (3,)))
