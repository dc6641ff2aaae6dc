"""Measures a link at each of its SNR points."""

from timepack.installation import blocks_module
from timepack.link.coded import error_rates
from timepack.link.graph import Progress, Runner, ignore, run_on_arrays
from timepack.link.link import Link
from timepack.link.measurement import Row, closed_form_readings, noise_parameters, run_link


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
    return blocks_module("_flowgraph").run if flowgraph and not link._gaussian else run_on_arrays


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
        readings = closed_form_readings(link, snr_db)
    else:
        readings = run_link(link, snr_db, run, progress, ber and not link.code)
    air, stderr = readings.pop("air"), readings.pop("air_stderr")
    if link._snr_kind == "ebn0":
        if not link.code:
            air, stderr = link._fixed_point(snr_db).corrected(air, stderr)
        readings["esn0_db"] = link._esn0_db(snr_db)
    if link.code and ber:
        readings |= error_rates(link, noise_parameters(link, snr_db), run, progress)
    row = {"snr_db": snr_db, "air": air, "air_stderr": stderr}
    if not link.channel.taps:
        row["ase"] = air / link.time_bandwidth
    return row | readings
