"""Two-sided 95% confidence intervals for error rates."""

_TAIL = 0.025


def binomial(errors: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's exact interval.

    >>> [round(end, 4) for end in binomial(0, 200)]
    [0.0, 0.0183]
    """
    from scipy.special import betaincinv  # slow to import

    low = betaincinv(errors, trials - errors + 1, _TAIL) if errors > 0 else 0
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1
    return float(low), float(high)


def bursty(errors: float, squares: float, frames: int, frame_bits: int) -> tuple[float, float]:
    """For the bit error rate, from the sum of each frame's errors and the sum of their squares.

    Frames fail independently, but the bits of one fail together. So this is the binomial interval
    for the number of independent bits that would give the same variance, reduced by Student's t
    because that variance is itself estimated. With no error to show the size of a burst, it
    assumes the worst: that a failed frame has half its bits wrong.
    """
    from scipy.special import ndtri, stdtrit  # slow to import

    if not errors:
        return 0.0, binomial(0, frames)[1] / 2
    bits = frames * frame_bits
    rate, trials = errors / bits, 1.0
    if frames > 1:
        variance = (squares - errors**2 / frames) / (frames - 1) / frames / frame_bits**2
        trials = min(rate * (1 - rate) / variance, bits) if variance > 0 else bits
        trials *= (ndtri(_TAIL) / stdtrit(frames - 1, _TAIL)) ** 2
    return binomial(rate * trials, trials)
