"""The SNR that a coded link needs, in theory and in fact."""

import functools
from collections.abc import Callable

from timepack.checks import SNR_RANGE_DB
from timepack.link.coded import error_rates
from timepack.link.graph import Progress, ignore
from timepack.link.link import Link
from timepack.link.simulate import Row, measure_point, noise_parameters, runner

STEPS_PER_DB = 20
# Enough frames to tell which side of the waterfall an SNR is on.
_PROBE_FRAMES = 4
# A link that does not work here is limited by interference or distortion, not by noise.
_HIGHEST_SNR_DB = 60


def air_limit(link: Link, progress: Progress = ignore) -> float | None:
    """The SNR at which the achievable rate equals the code's, or None if it never does."""

    @functools.cache
    def surplus(snr_db: float) -> float:
        row = measure_point(link, snr_db, progress=progress, ber=False)
        return float(row["air"]) - link._code_bits

    # The rate is so nearly straight over 1 dB that interpolation errs by under 0.02 dB.
    start = min(round(link.measure.snr_db[0]), _HIGHEST_SNR_DB)
    high = _first(lambda snr_db: surplus(snr_db) >= 0, start, 1, 1)
    if high is None:
        return None
    return high - surplus(high) / (surplus(high) - surplus(high - 1))


def threshold(link: Link, flowgraph: bool = False, progress: Progress = ignore) -> Row:
    """The row of `simulate` for the lowest SNR, in steps of 0.05 dB, that loses no frame.

    `measure.frames` sets how many frames must pass. The row also has `air_limit_db`, the SNR at
    which the achievable rate equals the code's. The search starts from the scenario's first SNR.
    """
    link._coding("a threshold")
    run, frames = runner(link, flowgraph), link.measure.frames
    limit = air_limit(link, progress)
    if limit is None:
        raise ValueError(
            f"the achievable rate stays below the code's {link._code_bits:.3f} bit a symbol up to "
            f"{_HIGHEST_SNR_DB} dB: lower code.rate, or raise signal.tau or receiver.memory"
        )

    @functools.cache
    def trial(step: int, count: int) -> Row:
        noise = noise_parameters(link, step / STEPS_PER_DB)
        return error_rates(link, noise, run, progress, limits=(count, 1))

    def lowest(count: int, start: int, stride: int) -> int:
        step = _first(lambda step: not trial(step, count)["fer"], start, stride, STEPS_PER_DB)
        if step is None:
            raise ValueError(
                f"frames are still lost at {_HIGHEST_SNR_DB} dB: lower code.rate, or raise "
                "code.global_iterations, signal.tau or receiver.memory"
            )
        return step

    # A failure costs a few frames and a success all of them, so the long trials start low.
    step = lowest(min(_PROBE_FRAMES, frames), round((limit + 0.8) * STEPS_PER_DB), 4)
    step = lowest(frames, step, 1)
    row = measure_point(link, step / STEPS_PER_DB, run, progress, ber=False)
    return {"air_limit_db": limit} | row | trial(step, frames)


def _first(passes: Callable[[int], bool], start: int, stride: int, per_db: int) -> int | None:
    """A step that passes while the one below fails, by growing strides and then bisection."""
    lowest, highest = int(SNR_RANGE_DB[0] * per_db), _HIGHEST_SNR_DB * per_db
    low = high = min(start, highest)
    while not passes(high):
        if high == highest:
            return None
        low, high = high, min(high + stride, highest)
        stride = max(stride, (high - start) // 2)
    while passes(low) and low > lowest:
        high, low = low, max(low - stride, lowest)
        stride = max(stride, (start - low) // 2)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high
