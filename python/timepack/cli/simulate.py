"""measure a link over its SNR points"""

import argparse
from pathlib import Path

from timepack.cli import common
from timepack.link.simulate import simulate
from timepack.studies import plots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario_arguments(parser)
    parser.add_argument("--flowgraph", action="store_true", help="run the link in GNU Radio")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a plot (PNG, SVG or PDF)")


def run(options: argparse.Namespace) -> None:
    link = common.load_link(options)
    if options.plot:
        plots.check_destination(options.plot)
    with common.progress_bar(link.measure.symbols * len(link.measure.snr_db), "simulate") as bar:
        rows = simulate(link, options.flowgraph, bar.update)
    (common.print_json if options.json else common.print_table)(rows)
    if options.plot:
        plots.plot_rates(options.plot, {Path(options.scenario).stem: (link, rows)})
