"""Measures the error rates of a coded link."""

from collections import Counter
from typing import Any

from timepack import _kernels
from timepack.channel.linear import Awgn
from timepack.coding import intervals
from timepack.coding.turbo import TurboReceiver
from timepack.link.graph import Graph, Progress, Runner
from timepack.link.link import Link
from timepack.link.transmission import derived_seed
from timepack.receive.design import ChannelShortener
from timepack.stream import Readings, Source, Stream

# Frames run in batches, and the errors are only counted in between. That makes the result the same
# however the batch is run. A batch is long enough to pay for its set-up and to fill some threads.
_SHORTEST_BATCH = 4


def receiver_parameters(link: Link, snr_db: float | None) -> dict[str, Any]:
    return {
        **vars(link._coding("turbo_receiver")),
        "constellation": link.constellation,
        "target": link.design(snr_db).target,
        "split_iq": link.receiver.split_iq,
    }


def error_rates(
    link: Link,
    noise: dict[str, Any],
    run: Runner,
    progress: Progress,
    limits: tuple[int, int] | None = None,
) -> dict[str, Any]:
    """Runs until either limit, of frames or of frame errors: by default those of the scenario."""
    budget, enough = limits or (link.measure.frames, link.measure.frame_errors)
    receiver = TurboReceiver(**receiver_parameters(link, noise["snr_db"]))
    totals: Counter[str] = Counter()
    frames = 0
    while frames < budget and (missing := enough - int(totals["frame_errors"])) > 0:
        count = min(max(missing, frames // 3, _SHORTEST_BATCH), budget - frames)
        totals.update(_run_batch(link, noise, receiver, frames, count, run, progress))
        frames += count

    bits = receiver.code.message_bits
    ber = intervals.bursty(totals["bit_errors"], totals["squared_bit_errors"], frames, bits)
    fer = intervals.binomial(totals["frame_errors"], frames)
    return {
        "ber": totals["bit_errors"] / (frames * bits),
        "ber_low": ber[0],
        "ber_high": ber[1],
        "fer": totals["frame_errors"] / frames,
        "fer_low": fer[0],
        "fer_high": fer[1],
        "frames": frames,
        "undetected": int(totals["undetected"]),
        "global_iterations": totals["global_iterations"] / frames,
        "ldpc_iterations": totals["ldpc_iterations"] / frames,
    }


def _run_batch(
    link: Link,
    noise: dict[str, Any],
    receiver: TurboReceiver,
    first: int,
    count: int,
    run: Runner,
    progress: Progress,
) -> Readings:
    point, code, purpose = link._at(noise["snr_db"]), receiver.code, f"frames from {first}"
    transmission, design = point.receivers.transmission, point.design
    guard = transmission.guard + len(design._fir.taps)
    symbols = count * code.symbols(link.constellation)
    total = symbols + 2 * guard
    trial = _kernels.Trial(derived_seed(link, purpose, "messages"), guard, count)

    graph = Graph()
    labels = graph.add(Source(_kernels.FrameSource(code._whole(link.constellation), trial)))
    signal, _ = transmission.wire(graph, labels, purpose, total)
    received = graph.add(Awgn(**{**noise, "seed": derived_seed(link, purpose, "noise")}), signal)
    z = graph.add(ChannelShortener(design), received)
    errors = graph.add(Stream(_kernels.FrameErrors(receiver._kernel, trial)), z)
    run(graph, lambda steps: progress(steps * symbols / total))

    readings: Readings = errors._kernel.readings()
    if readings.get("frames") != count:
        raise RuntimeError(f"{count} frames were sent, but {readings.get('frames', 0):g} arrived")
    return readings
