"""Transmitter blocks."""

from typing import Self

from gnuradio.timepack._block import Block

from timepack import CarrierMux, Link, Predistorter, PulseShaper


class predistorter(Block, stream=Predistorter, methods=("set_table",)):
    """Labels (bytes) in, predistorted symbols out."""

    @classmethod
    def from_link(cls, link: Link, snr_db: float | None = None) -> Self:
        return cls(link.predistortion(snr_db))

    def set_link(self, link: Link) -> None:
        self.set_table(link.predistortion())


class pulse_shaper(Block, stream=PulseShaper):
    """Symbols in, samples out."""

    @classmethod
    def from_link(cls, link: Link) -> Self:
        link._need("pulse_shaper", "awgn", "satellite")
        signal = link.signal
        shape = (signal.tau, signal.rolloff, signal.pulse, signal.widen, signal.taps_per_symbol)
        return cls(link.samples_per_symbol, *shape)


class carrier_mux(Block, stream=CarrierMux):
    """A signal for each carrier in, their frequency multiplex out."""

    @classmethod
    def from_link(cls, link: Link) -> Self:
        """With an input for each of the link's carriers, from the lowest frequency up."""
        return cls([carrier * link._spacing_hz for carrier in link._carriers], link.sample_rate)
