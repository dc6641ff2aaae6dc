"""compare a time-packed satellite link with the Nyquist one"""

import argparse
from importlib.util import find_spec
from pathlib import Path

from timepack.cli import common
from timepack.link.link import Link
from timepack.link.simulate import simulate
from timepack.studies import plots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    default = Path("timepack-demo.png")
    parser.add_argument(
        "--plot", type=Path, default=default, metavar="FILE", help=f"default: {default}"
    )


def run(options: argparse.Namespace) -> None:
    plots.check_destination(options.plot)
    flowgraph = bool(find_spec("gnuradio") and find_spec("gnuradio.timepack._blocks"))
    nyquist, packed = Link.load("nyquist"), Link.load("time-packed")
    print(
        "source > pulse shaper > IMUX > amplifier > OMUX > noise > shortener > BCJR, AIR meter\n"
        f"{packed.signal.modulation.upper()} at {packed.channel.ibo_db:g} dB input back-off, "
        f"{'in a GNU Radio flowgraph' if flowgraph else 'on arrays (no GNU Radio here)'}. "
        "SNR is Psat/(N0 F); ASE is in bit/s/Hz.\n"
    )
    with common.progress_bar(
        2 * packed.measure.symbols * len(packed.measure.snr_db), "demo"
    ) as bar:
        slow, fast = (simulate(link, flowgraph, bar.update) for link in (nyquist, packed))
    common.print_table(
        [
            {
                "snr_db": plain["snr_db"],
                "nyquist_ase": plain["ase"],
                "packed_ase": tight["ase"],
                "gain": f"{tight['ase'] / plain['ase'] - 1:+.1%}",
                "packed_ber": f"{tight['ber']:.2e}",
            }
            for plain, tight in zip(slow, fast, strict=True)
        ]
    )
    curves = {
        f"Time-packed, tau = {packed.signal.tau:g}, memory {packed._memory}": (packed, fast),
        "Nyquist, tau = 1, equalised": (nyquist, slow),
    }
    plots.plot_rates(
        options.plot, curves, f"{packed.signal.modulation.upper()} through a satellite transponder"
    )
    print(f"\nSaved {options.plot}")
