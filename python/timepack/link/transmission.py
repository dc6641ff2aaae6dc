"""The path from labels to the noiseless received signal. This is the one place that wires it."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timepack.channel.linear import Awgn, IsiChannel
from timepack.channel.transponder import Transponder
from timepack.fir import Complexes
from timepack.link.graph import Graph, chunks
from timepack.link.scenario import Scenario
from timepack.receive.front_end import FrontEnd
from timepack.stream import Stream
from timepack.transmit.carriers import CarrierMux
from timepack.transmit.resampling import interpolator
from timepack.transmit.symbols import LabelSource, Predistorter


def derived_seed(scenario: Scenario, *purpose: object) -> int:
    """Independent streams for each purpose, so that no rate is measured on training data."""
    entropy = [scenario.measure.seed, zlib.crc32(repr(purpose).encode())]
    return int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0] >> np.uint64(1))


def transponder_parameters(scenario: Scenario) -> dict[str, Any]:
    parameters = {
        name: value
        for name, value in vars(scenario.channel).items()
        if name not in ("kind", "taps")
    }
    return {
        **parameters,
        "sample_rate": scenario.sample_rate,
        "input_power": scenario._amplifier_power,
    }


@dataclass(frozen=True, eq=False)
class Record:
    """Labels, and the noiseless output of a front end with a row for each."""

    labels: NDArray[np.uint8]
    samples: NDArray[np.complex64]
    power: float  # received, over that at saturation on a satellite


@dataclass(frozen=True, eq=False)
class Transmission:
    """A scenario's transmitter and channel, with the symbol table that its mapper uses."""

    scenario: Scenario
    table: Complexes

    @cached_property
    def guard(self) -> int:
        """Symbols at each end of a run that lack some of their waveform, and are not used."""
        scenario = self.scenario
        if scenario.channel.taps:
            return 64 + len(scenario.channel.taps)
        return 64 + 2 * int(scenario._pulse.reach)

    def source(self, purpose: str, count: int, carrier: int = 0) -> LabelSource:
        seed = derived_seed(self.scenario, purpose, carrier)
        return LabelSource(len(self.table), seed, count)

    def wire(
        self, graph: Graph, labels: Stream, purpose: str, count: int, neighbours: bool = True
    ) -> tuple[Stream, Transponder | None]:
        """Sends `count` labels. Returns the signal, and the wanted carrier's transponder."""
        scenario = self.scenario
        if scenario.channel.taps:
            symbols = graph.add(Predistorter(self.table), labels)
            return graph.add(IsiChannel(scenario.channel.taps), symbols), None

        carriers = list(scenario._carriers) if neighbours else [0]
        spacing_hz = scenario._spacing_hz
        waveforms = []
        for carrier in carriers:
            sent = graph.add(self.source(purpose, count, carrier)) if carrier else labels
            shaper = interpolator(scenario._pulse, scenario.samples_per_symbol)
            waveforms.append(graph.add(shaper, graph.add(Predistorter(self.table), sent)))
        uplink = self._sum(graph, waveforms, [carrier * spacing_hz for carrier in carriers])
        if not scenario._satellite:
            return uplink, None

        # Beyond the next one, a transponder counts only if its carrier's band meets the wanted one.
        near = max(1.0, 1.2 * scenario._pulse.bandwidth / scenario.time_bandwidth)
        parameters = transponder_parameters(scenario)
        transponders = {
            carrier: graph.add(Transponder(**parameters, offset_hz=carrier * spacing_hz), uplink)
            for carrier in carriers
            if abs(carrier) <= near
        }
        downlink = self._sum(graph, [*transponders.values()], [0.0] * len(transponders))
        return downlink, transponders[0]

    def record(
        self, front_end: FrontEnd, purpose: str, count: int, neighbours: bool = True
    ) -> Record:
        graph, total = Graph(), count + 2 * self.guard
        labels = graph.add(self.source(purpose, total))
        signal, transponder = self.wire(graph, labels, purpose, total, neighbours)
        if stream := front_end.stream():
            signal = graph.add(stream, signal)
        sent, seen = map(
            np.concatenate, zip(*((out[labels], out[signal]) for out in chunks(graph)), strict=True)
        )
        power = 10 ** (-transponder.obo_db() / 10) if transponder else 1.0
        return Record(
            sent[self.guard : self.guard + count], self._rows(seen, front_end.phases, count), power
        )

    def noise(self, front_end: FrontEnd, purpose: str, count: int) -> NDArray[np.complex64]:
        """Noise of N0 = 1 as a record would hold it."""
        rate = self.scenario.samples_per_symbol
        silence = np.zeros(int((count + 2 * self.guard) * rate), np.complex64)
        noise = Awgn(0, rate, seed=derived_seed(self.scenario, purpose, "noise"))(silence)
        stream = front_end.stream()
        return self._rows(stream(noise) if stream else noise, front_end.phases, count)

    def _rows(
        self, samples: NDArray[np.complex64], phases: int, count: int
    ) -> NDArray[np.complex64]:
        return samples[self.guard * phases :][: count * phases].reshape(count, phases)

    def _sum(self, graph: Graph, signals: list[Stream], offsets_hz: list[float]) -> Stream:
        if len(signals) == 1:
            return signals[0]
        return graph.add(CarrierMux(offsets_hz, self.scenario.sample_rate), *signals)
