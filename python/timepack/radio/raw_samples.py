"""Raw samples: interleaved I and Q, little-endian, with no header."""

import select
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

CHUNK = 1 << 16  # samples
_IDLE_S = 0.05


@dataclass(frozen=True)
class Format:
    dtype: str
    full_scale: float
    zero: float
    sigmf: str

    def encode(self, samples: Samples) -> NDArray[Any]:
        values = samples.view(np.float32)
        if self.full_scale != 1:
            values = np.rint(values.clip(-1, 1) * np.float32(self.full_scale) + self.zero)
        return values.astype(self.dtype, copy=False)

    def read(self, file: BinaryIO) -> Iterator[Samples]:
        """Chunks as they come, and empty ones while a pipe is idle. Half a last sample is lost."""
        size, rest = 2 * np.dtype(self.dtype).itemsize, b""
        while True:
            if not select.select([file], [], [], _IDLE_S)[0]:
                yield np.empty(0, np.complex64)
                continue
            if not (data := file.read(CHUNK * size)):
                return
            data = rest + data
            whole = len(data) // size
            rest = data[whole * size :]
            values = np.frombuffer(data, self.dtype, 2 * whole).astype(np.float32, copy=False)
            # The receiver finds the level itself, so only the zero matters.
            yield (values - np.float32(self.zero) if self.zero else values).view(np.complex64)


FORMATS = {
    "cf32": Format("<f4", 1, 0, "cf32_le"),
    "cs16": Format("<i2", 32767, 0, "ci16_le"),
    "cs8": Format("i1", 127, 0, "ci8"),
    "cu8": Format("u1", 127.5, 127.5, "cu8"),
}
# What other programs call them.
_SUFFIXES = {
    "cfile": "cf32",
    "fc32": "cf32",
    "sc16": "cs16",
    "ci16": "cs16",
    "sc8": "cs8",
    "ci8": "cs8",
}


def format_of(name: str, given: str | None) -> Format:
    """The format that was asked for, or else that of the name's extension. A pipe is cf32."""
    suffix = name.rpartition(".")[2].lower()
    chosen = given or ("cf32" if name == "-" else _SUFFIXES.get(suffix, suffix))
    if chosen not in FORMATS:
        raise ValueError(
            f"cannot tell the sample format of {name}: give --format, or use one of the extensions "
            f"{', '.join(f'.{known}' for known in (*FORMATS, 'sigmf-meta'))}"
        )
    return FORMATS[chosen]
