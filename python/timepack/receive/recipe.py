"""The one recipe behind every shortener, for any number K of features (docs/theory.md)."""

from dataclasses import dataclass

import numpy as np

from timepack.fir import Complexes, Fir, adjoint
from timepack.receive.design import Design
from timepack.receive.front_end import FrontEnd
from timepack.transmit.constellations import Constellation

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
    if inputs.real or inputs.split_iq:
        B = B.real + 0j  # the rate of a real target depends on nothing else
    lags, K = B.shape[:2]
    two_sided = Fir.hermitian(B).taps
    R = np.block([[two_sided[lags - 1 + i - j] for j in range(lags)] for i in range(lags)])
    P = np.linalg.inv(R)[:K]
    C = np.linalg.cholesky((P[:, :K] + adjoint(P[:, :K])) / 2)
    U = np.stack(np.hsplit(np.linalg.solve(C, P), lags))
    G = np.array([np.sum(adjoint(U[i:]) @ U[: lags - i], axis=0) for i in range(lags)])
    spectrum = Fir.hermitian(G).spectrum(len(estimator)) @ estimator
    G[0] -= np.linalg.inv(inputs.V)
    rate = np.linalg.slogdet(P[:, :K] @ inputs.V)[1] / np.log(2)

    noise_in_z = np.abs(np.diag(G[0])).min()
    fir = Fir.from_spectrum(spectrum, TAIL_NOISE * noise_in_z / sample_power)
    scale = 0.5 if inputs.real else 1.0
    return Design(scale * G, float(scale * rate), Fir(scale * fir.taps, fir.ahead), front_end)
