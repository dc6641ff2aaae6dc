"""A time-packed satellite link as a flowgraph, with every block set up from one description."""

from gnuradio import analog, blocks, digital, gr, timepack

link = timepack.Link(
    signal={"modulation": "8psk", "tau": 0.75},
    channel={"kind": "satellite", "ibo_db": 2},
    measure={"snr_db": 12},
)

top = gr.top_block()
labels = blocks.head(gr.sizeof_char, 200_000)
meter = timepack.air_meter.from_link(link)
top.connect(
    analog.random_uniform_source_b(0, len(link.constellation), 1),
    labels,
    digital.chunks_to_symbols_bc(link.constellation.points),
    timepack.pulse_shaper.from_link(link),
    timepack.transponder.from_link(link),
    timepack.awgn.from_link(link),
    timepack.channel_shortener.from_link(link),
    meter,
)
top.connect(labels, (meter, 1))
top.run()
print(f"{meter.air():.3f} +- {meter.air_stderr():.3f} bit a symbol, {meter.ase():.3f} bit/s/Hz")
