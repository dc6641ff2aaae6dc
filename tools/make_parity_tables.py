"""Writes python/timepack/coding/parity_tables.txt by probing GNU Radio's DVB-S2 encoder.

Message bit 360 g is added into the parity bits at group g's addresses, and the parity bits are then
accumulated. So if only that bit is set, XORing neighbouring parity bits leaves the addresses.
"""

import textwrap
from pathlib import Path

import numpy as np
from gnuradio import blocks, dtv, gr

GROUP = 360
TABLES = Path(__file__).parents[1] / "python/timepack/coding/parity_tables.txt"
HEADER = """\
# The parity addresses of the DVB-S2 LDPC codes (ETSI EN 302 307-1, Annexes B and C).
# A comma separates the groups of 360 message bits. Made by tools/make_parity_tables.py."""

RATES = ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"]
# The frame's bits, and its groups of message bits at each rate. Short frames stop at 8/9.
FRAMES = {
    "normal": (64_800, [45, 60, 72, 90, 108, 120, 135, 144, 150, 160, 162]),
    "short": (16_200, [9, 15, 18, 20, 27, 30, 33, 35, 37, 40]),
}


def addresses(frame: str, rate: str, groups: int) -> list[list[int]]:
    messages = np.zeros((groups, groups * GROUP), np.uint8)
    messages[np.arange(groups), GROUP * np.arange(groups)] = 1
    encoder = dtv.dvb_ldpc_bb(
        dtv.STANDARD_DVBS2,
        getattr(dtv, f"FECFRAME_{frame.upper()}"),
        getattr(dtv, "C" + rate.replace("/", "_")),
        dtv.MOD_OTHER,
    )
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(messages.ravel().tolist()), encoder, sink)
    graph.run()
    parity = np.reshape(sink.data(), (groups, FRAMES[frame][0]))[:, groups * GROUP :]
    return [np.flatnonzero(np.diff(row, prepend=0)).tolist() for row in parity]


def main() -> None:
    sections = [HEADER]
    for frame, (_, sizes) in FRAMES.items():
        for rate, groups in zip(RATES, sizes, strict=False):
            rows = (" ".join(map(str, row)) for row in addresses(frame, rate, groups))
            sections.append(f"{frame} {rate}:\n" + textwrap.fill(", ".join(rows), 100))
    TABLES.write_text("\n\n".join(sections) + "\n")


if __name__ == "__main__":
    main()
