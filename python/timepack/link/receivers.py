"""Designs each kind of receiver for a transmission. What does not depend on N0 is done once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from timepack.fir import Complexes, FilterBank, Fir
from timepack.link.scenario import Scenario
from timepack.link.transmission import Record, Transmission
from timepack.receive import closed_form, memoryless, training
from timepack.receive.closed_form import MatchedModel, Model, SampledModel
from timepack.receive.design import Design
from timepack.receive.front_end import FrontEnd
from timepack.receive.meter import AirMeter
from timepack.receive.recipe import Inputs
from timepack.search import maximise

TUNING_SYMBOLS = 32_768

# Where a packed pulse has no spectrum, the shortener's gain is 1/N0. Below these values of N0 it
# would blow up the errors of rounding and, between whole numbers of samples, of interpolation.
_ROUNDING_FLOOR, _INTERPOLATION_FLOOR = 1e-7, 3e-5


@dataclass(frozen=True, eq=False)
class Bench:
    """A stored run, on which any design for its front end can be tried at any N0."""

    scenario: Scenario
    record: Record
    noise: NDArray[np.complex64]

    def received(self, n0: float) -> NDArray[np.complex64]:
        return self.record.samples + np.float32(math.sqrt(n0)) * self.noise

    def air(self, design: Design, n0: float) -> float:
        z, labels = FilterBank(design._fir)(self.received(n0)), self.record.labels
        edge = min(len(design._fir.taps), len(labels) // 4)
        meter = AirMeter(
            self.scenario.constellation,
            design.target,
            skip=edge,
            symbols=len(labels) - 2 * edge,
            split_iq=self.scenario.receiver.split_iq,
        )
        meter(z, labels)
        return meter.air()


def known_model(scenario: Scenario, neighbours: bool) -> Model:
    """The model of a linear channel, with or without the neighbouring carriers as noise."""
    if scenario.channel.taps:
        return SampledModel(Fir.scalar(np.array(scenario.channel.taps)), FrontEnd())
    pulse, rate = scenario._pulse, scenario.samples_per_symbol
    if scenario.signal.carriers == 1 or not neighbours:
        return MatchedModel.of(pulse, rate)

    # A carrier is a linear modulation by the shifted pulse, of symbols that turn but stay white.
    front_end = FrontEnd.band_limiting(rate, pulse.bandwidth)
    phases = front_end.phases
    fine = phases * math.ceil(scenario._occupied / phases + 1)
    taps = pulse.sampled(fine)
    t = (np.arange(len(taps)) - len(taps) // 2) / fine
    low_pass = front_end.response.sampled(fine) / fine if front_end.response else np.ones(1)

    def response(carrier: int) -> Fir:
        seen = np.convolve(
            taps * np.exp(2j * np.pi * carrier * scenario.time_bandwidth * t), low_pass
        )
        ahead = len(seen) // 2 // fine + 1
        before = ahead * fine - len(seen) // 2
        rows = np.pad(seen, (before, before + fine - 1)).reshape(-1, fine)
        return Fir(rows[:, :: fine // phases, None], ahead)

    others = tuple(response(carrier) for carrier in scenario._carriers if carrier)
    return SampledModel(response(0), front_end, phases, others)


class Receivers:
    def __init__(self, transmission: Transmission) -> None:
        self.transmission = transmission
        self._scenario = transmission.scenario

    def design(self, n0: float) -> Design:
        scenario = self._scenario
        kind, memory = scenario._receiver_kind, scenario._memory
        if kind == "adaptive":
            return self._wiener.design(n0)
        if kind == "memoryless":
            bench = self.tuning
            x = self._features[bench.record.labels]
            design = memoryless.matched(bench.received(n0), x, scenario._pulse, self._front_end)
            return self._tuned(lambda factor: _scaled(design, 1 / factor), n0, 0.5, 2)
        if kind == "shortening" and not scenario._satellite:
            if not scenario.channel.taps:
                n0 = max(
                    n0, _INTERPOLATION_FLOOR if scenario.samples_per_symbol % 1 else _ROUNDING_FLOOR
                )
            return closed_form.shortening(self._model, n0, memory, self._inputs)

        # The model leaves out distortion and neighbours, so it pays to assume more noise.
        method = closed_form.truncation if kind == "truncation" else closed_form.shortening
        most = max(100 * n0, 2 * float(np.mean(np.abs(self.tuning.record.samples) ** 2)))
        return self._tuned(
            lambda assumed: method(self._model, assumed, memory, self._inputs), n0, 0.8 * n0, most
        )

    @cached_property
    def power(self) -> float:
        """The wanted carrier's received power."""
        return self.tuning.record.power if self._scenario._satellite else 1.0

    @cached_property
    def tuning(self) -> Bench:
        run = (self._front_end, "tuning", TUNING_SYMBOLS)
        return Bench(self._scenario, self.transmission.record(*run), self.transmission.noise(*run))

    @cached_property
    def _front_end(self) -> FrontEnd:
        scenario = self._scenario
        if not scenario._learns:
            return self._model.front_end
        if scenario.channel.taps:
            return FrontEnd()
        return FrontEnd.band_limiting(scenario.samples_per_symbol, scenario._pulse.bandwidth)

    def _training(self, neighbours: bool) -> tuple[NDArray[np.complex64], Complexes]:
        count = self._scenario.receiver.training_symbols
        record = self.transmission.record(self._front_end, "training", count, neighbours)
        return record.samples, self._features[record.labels]

    @cached_property
    def _features(self) -> Complexes:
        return self._scenario.constellation.features(self._scenario.feature_count)

    @cached_property
    def _inputs(self) -> Inputs:
        scenario = self._scenario
        return Inputs.of(
            scenario.constellation, self._features.shape[1], scenario.receiver.split_iq
        )

    @cached_property
    def _wiener(self) -> training.Wiener:
        scenario = self._scenario
        taps = min(len(scenario.channel.taps or ()) + 8, training.MAX_SPAN)
        span = scenario.receiver.span or max(training.WIENER_SPAN, taps)
        y, x = self._training(neighbours=True)
        return training.Wiener(y, x, self._inputs, self._front_end, span, scenario._memory)

    @cached_property
    def _model(self) -> Model:
        scenario = self._scenario
        if not scenario._learns:
            return known_model(scenario, neighbours=scenario._receiver_kind == "shortening")
        span = scenario.receiver.span or training.VOLTERRA_SPAN
        kernels = training.identify(*self._training(neighbours=False), span)
        return SampledModel(kernels, self._front_end, self._front_end.phases)

    def _tuned(
        self, design: Callable[[float], Design], n0: float, low: float, high: float
    ) -> Design:
        best = maximise(
            lambda x: self.tuning.air(design(math.exp(x)), n0), math.log(low), math.log(high), 0.05
        )
        return design(math.exp(best))


def _scaled(design: Design, factor: float) -> Design:
    fir = Fir(factor * design._fir.taps, design._fir.ahead)
    return Design(factor * design.target, None, fir, design._front_end)
