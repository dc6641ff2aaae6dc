"""Puts the payload of received frames together, and knows what is missing."""

from typing import BinaryIO

from timepack import _kernels
from timepack.stream import Readings

Span = tuple[int, int | None]  # bytes from the first up to the second, or to the end


class Assembly:
    """Follows the first payload that it sees, and counts frames of any other as `foreign_frames`.

    A file's pieces go to their own offsets, so a repeated transmission fills the gaps. That needs
    an output that can seek. On any other, zeros stand in for the bytes that are missing.
    """

    def __init__(self, output: BinaryIO | None, seekable: bool) -> None:
        self._output, self._seekable = output, seekable
        self._identity: tuple[float, float | None] | None = None
        self._spans: list[tuple[int, int]] = []
        self._length: int | None = None
        self.payload: str | None = None
        self.bytes = self.foreign_frames = 0

    def add(self, data: bytes, reports: list[Readings]) -> None:
        """Takes the output and the reports of one call of a receiver."""
        start = 0
        for report in reports:
            if not report.get("valid"):
                continue
            piece = data[start : start + int(report["bytes"])]
            start += len(piece)
            payload = _kernels.Payload(int(report["payload"])).name
            identity = (report["payload"], report.get("file_id"))
            if self._identity is None and payload != "unknown":
                self._identity, self.payload = identity, payload
            if identity != self._identity:
                self.foreign_frames += 1
            elif payload == "file":
                self._place(int(report["file_offset"]), piece, bool(report["file_ends"]))
            else:
                self._write(piece)

    @property
    def complete(self) -> bool:
        return self.payload == "file" and not self.missing()

    def missing(self) -> list[Span]:
        """The parts of a file that have not come."""
        ends, starts = [0, *(end for _, end in self._spans)], [start for start, _ in self._spans]
        gaps = zip(ends, [*starts, self._length], strict=True)
        return [gap for gap in gaps if gap[0] != gap[1]] if self.payload == "file" else []

    def _place(self, offset: int, piece: bytes, last: bool) -> None:
        end = offset + len(piece)
        if last:
            self._length = end
        reached = self._spans[-1][1] if self._spans else 0
        known = any(first <= offset < after for first, after in self._spans)
        if not piece or known or (offset < reached and not self._seekable):
            return
        if self._output and self._seekable:
            self._output.seek(offset)
        elif self._output:
            for first in range(reached, offset, 1 << 20):
                self._output.write(bytes(min(offset - first, 1 << 20)))
        self._write(piece)

        merged: list[tuple[int, int]] = []
        for first, after in sorted([*self._spans, (offset, end)]):
            joined = merged and merged[-1][1] == first
            merged.append((merged.pop()[0] if joined else first, after))
        self._spans = merged

    def _write(self, piece: bytes) -> None:
        self.bytes += len(piece)
        if self._output:
            self._output.write(piece)
