"""Measures a link at each of its SNR points."""

import importlib
import math
from typing import Any

from timepack import _kernels
from timepack.channel.linear import Awgn
from timepack.link.coded import error_rates
from timepack.link.graph import Graph, Progress, Runner, ignore, run_on_arrays
from timepack.link.link import Link
from timepack.link.transmission import derived_seed
from timepack.receive.design import ChannelShortener
from timepack.receive.detector import Detector
from timepack.receive.meter import AirMeter
from timepack.stream import Stream

Row = dict[str, Any]


def simulate(link: Link, flowgraph: bool = False, progress: Progress = ignore) -> list[Row]:
    """A row for each SNR point, with the columns of docs/scenarios.md.

    With `flowgraph` the link runs in GNU Radio, and gives the same numbers. `progress` is told of
    each further batch of symbols.

    >>> round(simulate(Link(measure={"snr_db": [30], "symbols": 1000}))[0]["air"], 3)
    2.0
    """
    run = runner(link, flowgraph)
    return [measure_point(link, snr_db, run, progress) for snr_db in link.measure.snr_db]


def runner(link: Link, flowgraph: bool) -> Runner:
    return _flowgraph_runner() if flowgraph and not link._gaussian else run_on_arrays


def most_symbols(link: Link) -> int:
    """What `simulate` tells its `progress` in all."""
    coded = link.measure.frames * link._code.symbols(link.constellation) if link.code else 0
    return (link.measure.symbols + coded) * len(link.measure.snr_db)


def measure_point(
    link: Link,
    snr_db: float,
    run: Runner = run_on_arrays,
    progress: Progress = ignore,
    ber: bool = True,
) -> Row:
    if link._gaussian:
        readings = {"air": link.design(snr_db).gaussian_rate or 0.0, "air_stderr": 0.0}
    else:
        readings = _run_link(link, snr_db, run, progress, ber and not link.code)
    air, stderr = readings.pop("air"), readings.pop("air_stderr")
    if link._snr_kind == "ebn0":
        if not link.code:
            air, stderr = link._fixed_point(snr_db).corrected(air, stderr)
        readings["esn0_db"] = link._esn0_db(snr_db)
    if link.code and ber:
        readings |= error_rates(link, noise_parameters(link, snr_db), run, progress)
    row = {"snr_db": snr_db, "air": air, "air_stderr": stderr}
    if link.channel.kind != "isi":
        row["ase"] = air / link.time_bandwidth
    return row | readings


def noise_parameters(link: Link, snr_db: float) -> dict[str, Any]:
    return {
        "snr_db": snr_db,
        "samples_per_symbol": link.samples_per_symbol,
        "signal_power": link._at(snr_db).n0 * 10 ** (snr_db / 10),
        "seed": derived_seed(link, "measure", "noise"),
    }


def _run_link(link: Link, snr_db: float, run: Runner, progress: Progress, ber: bool) -> Row:
    point = link._at(snr_db)
    transmission, design, points = point.receivers.transmission, point.design, link.constellation
    count, split_iq = link.measure.symbols, link.receiver.split_iq
    guard = transmission.guard + len(design._fir.taps)
    total = count + 2 * guard

    graph = Graph()

    def sent() -> Stream:
        """Each user of the labels makes its own, so that no buffer has to span a block's delay."""
        return graph.add(transmission.source("measure", total))

    signal, transponder = transmission.wire(graph, sent(), "measure", total)
    received = graph.add(Awgn(**noise_parameters(link, snr_db)), signal)
    z = graph.add(ChannelShortener(design), received)
    meter = AirMeter(
        points, design.target, skip=guard, symbols=count, split_iq=split_iq, interval=total
    )
    graph.add(meter, z, sent())
    errors = None
    if ber and math.log2(len(points)).is_integer():
        llrs = graph.add(Detector(points, design.target, split_iq=split_iq), z)
        errors = graph.add(Stream(_kernels.BitErrors(points.bits, guard, count)), llrs, sent())
    run(graph, lambda steps: progress(steps * count / total))

    row = {"air": meter.air(), "air_stderr": meter.air_stderr()}
    if transponder:
        row["obo_db"] = transponder.obo_db()
    return row | (errors._kernel.readings() if errors else {})


def _flowgraph_runner() -> Runner:
    """Looked up on demand: nothing else in this package needs GNU Radio."""
    try:
        return importlib.import_module("gnuradio.timepack._flowgraph").run
    except ImportError as error:
        raise ValueError(
            f"a flowgraph needs GNU Radio and gr-timepack's blocks built for this Python ({error})"
        ) from None
