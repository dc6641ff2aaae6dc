"""The one recipe behind every shortener, for any number K of features (docs/theory.md)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from timepack import checks
from timepack.fir import Complexes, Fir, adjoint
from timepack.receive.design import Design
from timepack.receive.front_end import FrontEnd
from timepack.transmit.constellations import Constellation
from timepack.transmit.constellations import constellation as as_constellation

# Cutting off the filter's tails may add this much to the noise in z, as a fraction.
TAIL_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a design assumes of the symbols."""

    V: Complexes  # E{x x^H}
    real: bool = False
    split_iq: bool = False

    @classmethod
    def of(cls, constellation: Constellation | None, count: int, split_iq: bool) -> "Inputs":
        """For `count` features of a constellation, or of circular Gaussian symbols."""
        if constellation is None:
            return cls(np.eye(count, dtype=complex), False, split_iq)
        x = constellation.features(count)
        return cls(x.T @ x.conj() / len(x), constellation.is_real, split_iq)

    @classmethod
    def independent(cls, count: int, constellation: Any, split_iq: bool) -> "Inputs":
        """For `count` streams of unit power, from a user's arguments."""
        real = constellation is not None and as_constellation(constellation).is_real
        return cls(np.eye(count, dtype=complex), real, checks.flag("split_iq", split_iq))

    @property
    def real_target(self) -> bool:
        return self.real or self.split_iq

    @property
    def scale(self) -> float:
        """Real symbols are designed for at N0/2, and their metric and rate are then halved."""
        return 0.5 if self.real else 1.0


def block_toeplitz(lags: Complexes) -> Complexes:
    """The Hermitian matrix whose block (i, j) is lags[i - j]."""
    count, K = lags.shape[:2]
    i = np.arange(count)
    blocks = Fir.hermitian(lags).taps[count - 1 + i[:, None] - i]
    return blocks.swapaxes(1, 2).reshape(count * K, count * K)


def predictor(B: Complexes, inputs: Inputs) -> tuple[Complexes, float]:
    """U_0 to U_L, which whiten an error of covariance B, and the rate for Gaussian symbols."""
    if inputs.real_target:
        B = B.real + 0j  # the rate of a real target depends on nothing else
    lags, K = B.shape[:2]
    P = np.linalg.inv(block_toeplitz(B))[:K]
    C = np.linalg.cholesky((P[:, :K] + adjoint(P[:, :K])) / 2)
    U = np.linalg.solve(C, P).reshape(K, lags, K).swapaxes(0, 1)
    return U, float(inputs.scale * np.linalg.slogdet(P[:, :K] @ inputs.V)[1] / np.log(2))


def shortener(
    estimator: Complexes,
    B: Complexes,
    inputs: Inputs,
    front_end: FrontEnd,
    sample_power: float,
) -> Design:
    """The best target and filter for Gaussian symbols.

    `estimator` is the linear MMSE estimator of x on an FFT grid, B[i] = E{e_(k+i) e_k^H} is the
    covariance of its error for i = 0..L, and `sample_power` is the power of its input.
    """
    U, rate = predictor(B, inputs)
    lags = len(U)
    G = np.array([np.sum(adjoint(U[i:]) @ U[: lags - i], axis=0) for i in range(lags)])
    spectrum = Fir.hermitian(G).spectrum(len(estimator)) @ estimator
    G[0] -= np.linalg.inv(inputs.V)

    fir = Fir.from_spectrum(spectrum, negligible_tail(G[0], sample_power))
    return Design(inputs.scale * G, rate, Fir(inputs.scale * fir.taps, fir.ahead), front_end)


def negligible_tail(G0: Complexes, sample_power: float) -> float:
    """The energy of taps that may be cut off. An input that was given no power does not count."""
    noise_in_z = np.abs(np.diag(G0))
    return float(
        TAIL_NOISE * noise_in_z[noise_in_z >= 1e-4 * noise_in_z.max()].min() / sample_power
    )
