"""Faster-than-Nyquist links: time and frequency packing, channel shortening and BCJR detection.

>>> import timepack
>>> design = timepack.shorten([0.5, 0.5, -0.5, -0.5], n0=0.1, memory=1)
>>> round(design.gaussian_rate, 3)
1.995
"""

from timepack.channel.amplifier import Amplifier
from timepack.channel.linear import Awgn, IsiChannel
from timepack.channel.mux import MuxFilter
from timepack.channel.transponder import Transponder
from timepack.coding.stages import (
    BchDecoder,
    BchEncoder,
    BitDeinterleaver,
    BitInterleaver,
    FrameEncoder,
    LdpcDecoder,
    LdpcEncoder,
)
from timepack.coding.turbo import TurboReceiver
from timepack.link.link import Link
from timepack.link.simulate import simulate
from timepack.radio.framing import BasebandDeframer, BasebandFramer, PlFramer
from timepack.radio.receiver import RadioReceiver
from timepack.radio.transmitter import RadioTransmitter
from timepack.receive.adaptive import AdaptiveShortener
from timepack.receive.closed_form import shorten
from timepack.receive.design import ChannelShortener, Design
from timepack.receive.detector import Detector
from timepack.receive.meter import AirMeter
from timepack.receive.training import train
from timepack.studies.optimize import optimize
from timepack.studies.threshold import threshold
from timepack.transmit.carriers import CarrierMux
from timepack.transmit.constellations import constellation
from timepack.transmit.shaper import PulseShaper
from timepack.transmit.symbols import Predistorter

__all__ = [
    "AdaptiveShortener",
    "AirMeter",
    "Amplifier",
    "Awgn",
    "BasebandDeframer",
    "BasebandFramer",
    "BchDecoder",
    "BchEncoder",
    "BitDeinterleaver",
    "BitInterleaver",
    "CarrierMux",
    "ChannelShortener",
    "Design",
    "Detector",
    "FrameEncoder",
    "IsiChannel",
    "LdpcDecoder",
    "LdpcEncoder",
    "Link",
    "MuxFilter",
    "PlFramer",
    "Predistorter",
    "PulseShaper",
    "RadioReceiver",
    "RadioTransmitter",
    "Transponder",
    "TurboReceiver",
    "constellation",
    "optimize",
    "shorten",
    "simulate",
    "threshold",
    "train",
]
