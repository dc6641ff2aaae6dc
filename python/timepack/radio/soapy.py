"""Radios, through GNU Radio's Soapy blocks. Samples cross a pipe as cf32, like any other stream."""

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO

PREFIX = "soapy:"
_SAMPLE_BYTES = 8


@dataclass(frozen=True)
class Radio:
    """`name` is "soapy:" and SoapySDR's device arguments. With no gain the driver's stands."""

    name: str
    sample_rate: float
    frequency_hz: float | None
    gain_db: float | None
    antenna: str | None

    @contextmanager
    def receiving(self) -> Iterator[BinaryIO]:
        gr, blocks, source = self._open("source")
        reader, writer = _pipe()
        top = gr.top_block()
        top.connect(source, blocks.file_descriptor_sink(_SAMPLE_BYTES, writer))
        with open(reader, "rb", buffering=0) as file:
            top.start()
            try:
                yield file
            finally:
                # The block that fills the pipe must be able to finish its write.
                top.stop()
                os.set_blocking(reader, False)
                waiter = threading.Thread(target=top.wait)
                waiter.start()
                while waiter.is_alive():
                    file.read(1 << 20)
                    waiter.join(0.01)

    @contextmanager
    def transmitting(self) -> Iterator[BinaryIO]:
        if self.gain_db is None:
            raise ValueError("transmitting on a radio needs --frequency-hz and --gain-db")
        gr, blocks, sink = self._open("sink")
        reader, writer = _pipe()
        top = gr.top_block()
        top.connect(blocks.file_descriptor_source(_SAMPLE_BYTES, reader), sink)
        top.start()
        try:
            with open(writer, "wb") as file:
                yield file
                # Drivers send whole buffers, so silence pushes the end of the last frame out.
                file.write(bytes(_SAMPLE_BYTES << 17))
        except BaseException:
            top.stop()
            raise
        finally:
            top.wait()

    def _open(self, kind: str) -> tuple[Any, Any, Any]:
        if self.frequency_hz is None:
            raise ValueError("a radio needs --frequency-hz")
        settings = [setting.strip() for setting in self.name.removeprefix(PREFIX).split(",")]
        driver = next((setting for setting in settings if setting.startswith("driver=")), "")
        if not driver.removeprefix("driver="):
            raise ValueError(f"{self.name} must name its driver, as in soapy:driver=hackrf")
        try:
            from gnuradio import blocks, gr, soapy
        except ImportError:
            raise ValueError("a radio needs GNU Radio with gr-soapy: run timepack doctor") from None
        # GNU Radio logs to standard output, which may be carrying the payload.
        gr.logging().set_default_level(gr.log_levels.off)
        others = ",".join(setting for setting in settings if setting != driver)
        try:
            block = getattr(soapy, kind)(driver, "fc32", 1, others, "", [""], [""])
            block.set_sample_rate(0, self.sample_rate)
            block.set_frequency(0, self.frequency_hz)
            if self.antenna is not None:
                block.set_antenna(0, self.antenna)
            if self.gain_db is not None:
                self._set_gain(block, self.gain_db)
            actual = block.get_sample_rate(0)
        except (RuntimeError, ValueError) as error:
            raise ValueError(f"cannot use {self.name}: {error}") from None
        if abs(actual / self.sample_rate - 1) > 20e-6:
            raise ValueError(
                f"{self.name} runs at {actual:.9g} Hz when asked for {self.sample_rate:.9g} Hz: "
                "give that as --sample-rate"
            )
        return gr, blocks, block

    @staticmethod
    def _set_gain(block: Any, gain_db: float) -> None:
        """The Soapy blocks only log a gain that is out of range, and keep the one they had."""
        allowed = block.get_gain_range(0)
        if not allowed.minimum() <= gain_db <= allowed.maximum():
            raise ValueError(
                f"its gain is from {allowed.minimum():g} to {allowed.maximum():g} dB, "
                f"not {gain_db:g}"
            )
        block.set_gain(0, gain_db)


def _pipe() -> tuple[int, int]:
    reader, writer = os.pipe()
    with suppress(AttributeError, OSError):  # only Linux can enlarge one
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 1 << 20)
    return reader, writer
