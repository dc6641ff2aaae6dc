"""measure a link over its SNR points"""

import argparse
from pathlib import Path

from timepack.cli import common
from timepack.link.simulate import most_symbols, simulate
from timepack.studies import plots
from timepack.studies.threshold import air_limit, threshold
from timepack.studies.waterfall import plot_waterfall


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario_arguments(parser)
    parser.add_argument("--flowgraph", action="store_true", help="run the link in GNU Radio")
    result = parser.add_mutually_exclusive_group()
    result.add_argument(
        "--threshold",
        action="store_true",
        help="search for the lowest SNR at which a coded link loses none of its frames",
    )
    result.add_argument("--plot", type=Path, metavar="FILE", help="save a plot (PNG, SVG or PDF)")


def run(options: argparse.Namespace) -> None:
    link = common.load_link(options)
    if options.plot:
        plots.check_destination(options.plot)
    if options.threshold:
        with common.progress_bar(None, "symbols") as bar:
            rows = [threshold(link, options.flowgraph, bar.update)]
    else:
        with common.progress_bar(most_symbols(link), "simulate") as bar:
            rows = simulate(link, options.flowgraph, bar.update)
    (common.print_json if options.json else common.print_table)(rows)
    name = Path(options.scenario).stem
    if options.plot and link.code:
        plot_waterfall(options.plot, link, rows, air_limit(link), name)
    elif options.plot:
        plots.plot_rates(options.plot, {name: (link, rows)})
