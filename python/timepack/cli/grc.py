"""open GNU Radio Companion with the blocks"""

import argparse
import os
import shutil
import sys

from timepack.installation import BLOCK_FILES, PACKAGES, blocks_module


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("flowgraphs", nargs="*", metavar="FILE", help="flowgraphs to open")


def run(options: argparse.Namespace) -> None:
    blocks_module()
    companion = shutil.which("gnuradio-companion")
    if companion is None:
        raise ValueError("gnuradio-companion is not on PATH: install GNU Radio Companion")
    for path in options.flowgraphs:
        if not os.path.isfile(path):
            raise ValueError(f"there is no flowgraph {path}")
    environment = dict(os.environ)
    for name, folder in (("GRC_BLOCKS_PATH", BLOCK_FILES), ("PYTHONPATH", PACKAGES)):
        environment[name] = os.pathsep.join(filter(None, [environment.get(name), str(folder)]))
    # Companion runs flowgraphs with its own interpreter, so that has to be this one.
    os.execve(sys.executable, [sys.executable, companion, *options.flowgraphs], environment)
