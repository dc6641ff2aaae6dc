"""Runs a wired link as a GNU Radio flowgraph."""

import threading

from gnuradio import gr
from gnuradio.timepack._blocks import Adaptor

from timepack.link.graph import Graph, Progress


def run(graph: Graph, progress: Progress) -> None:
    top = gr.top_block("timepack")
    blocks = {
        stream: Adaptor(type(stream).__name__, stream._kernel, True, False, False, False)
        for stream in graph.inputs
    }
    for stream, inputs in graph.inputs.items():
        for port, other in enumerate(inputs):
            top.connect(blocks[other], (blocks[stream], port))

    source, counted = next(iter(blocks.values())), 0
    top.start()
    waiter = threading.Thread(target=top.wait)
    waiter.start()
    try:
        while waiter.is_alive():
            waiter.join(0.1)
            made = source.nitems_written(0)
            progress(made - counted)
            counted = made
    finally:
        top.stop()
        waiter.join()
    for block in blocks.values():
        if block.error():
            raise RuntimeError(f"{block.name()}: {block.error()}")
