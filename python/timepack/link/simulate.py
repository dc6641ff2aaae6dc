"""Measures the rate of a link at one SNR, in one run."""

from timepack.installation import blocks_module
from timepack.link.graph import Runner, run_on_arrays
from timepack.link.link import Link
from timepack.link.measurement import Row, closed_form_readings, run_link


def measure_point(
    link: Link,
    snr_db: float,
    run: Runner = run_on_arrays,
    ber: bool = True,
    part: int = 0,
    symbols: int | None = None,
) -> Row:
    """Each `part` of a long point has its own symbols and noise, and the same receiver."""
    if link._gaussian:
        readings = closed_form_readings(link, snr_db)
    else:
        purpose = f"measure {part}" if part else "measure"
        readings = run_link(link, snr_db, run, purpose, symbols or link.measure.symbols, ber)
    air, stderr = readings.pop("air"), readings.pop("air_stderr")
    if link._snr_kind == "ebn0":
        if not link.code:
            air, stderr = link._fixed_point(snr_db).corrected(air, stderr)
        readings["esn0_db"] = link._esn0_db(snr_db)
    row = {"snr_db": snr_db, "air": air, "air_stderr": stderr}
    if not link.channel.taps:
        row["ase"] = air / link._charged
    return row | readings


def runner(flowgraph: bool) -> Runner:
    return blocks_module("_flowgraph").run if flowgraph else run_on_arrays
