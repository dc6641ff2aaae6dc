"""GNU Radio blocks for faster-than-Nyquist links. See docs/blocks.md."""

from gnuradio.timepack._channel import awgn, hpa, isi_channel, mux_filter, transponder
from gnuradio.timepack._receive import air_meter, bcjr_detector, channel_shortener
from gnuradio.timepack._transmit import carrier_mux, predistorter, pulse_shaper

from timepack import Design, Link, constellation, shorten, train

__all__ = [
    "Design",
    "Link",
    "air_meter",
    "awgn",
    "bcjr_detector",
    "carrier_mux",
    "channel_shortener",
    "constellation",
    "hpa",
    "isi_channel",
    "mux_filter",
    "predistorter",
    "pulse_shaper",
    "shorten",
    "train",
    "transponder",
]
