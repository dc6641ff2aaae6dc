"""Workers of a Dask cluster. Only a study that names a scheduler imports this."""

import contextlib
import logging
import queue
import time
from collections.abc import Hashable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from timepack.studies.compute.build import build_digest
from timepack.studies.compute.plan import Piece
from timepack.studies.compute.worker import Outcome, execute

_CONNECT_S = 10
_POLL_S = 1.0


class Cluster:
    """A slot for each thread of each worker. Workers may come and go: Dask moves their pieces."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("a scheduler needs Dask: install gr-timepack[dask]") from None
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None
        self._address = address
        self._slots: list[tuple[str, int]] | None = None
        self._asked = 0.0
        self._running: dict[Any, Hashable] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def slots(self, ready: int) -> Sequence[Hashable]:
        if self._slots is None or time.monotonic() - self._asked > _POLL_S:
            if self._client.status != "running":
                raise self._lost()
            try:
                threads = self._client.nthreads()
            except OSError:
                raise self._lost() from None
            if not threads and self._slots != []:
                logging.getLogger("timepack").warning("Waiting for workers at %s", self._address)
            self._slots = [(name, i) for name, count in threads.items() for i in range(count)]
            self._asked = time.monotonic()
        return self._slots

    def start(self, slot: tuple[str, int], piece: Piece) -> None:
        if self._client.status != "running":
            raise self._lost()
        future = self._client.submit(
            execute, piece, build_digest(), workers=[slot[0]], allow_other_workers=True, pure=False
        )
        self._running[future] = slot
        future.add_done_callback(self._done.put)

    def finished(self) -> list[tuple[Any, Outcome]]:
        from distributed import KilledWorker

        try:
            future = self._done.get(timeout=_POLL_S)
        except queue.Empty:
            return []
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = {"error": RuntimeError("every worker that tried it died; is memory short?")}
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:  # the job's own errors come back as outcomes
            outcome = {"fatal": f"a worker cannot run gr-timepack's pieces: {error!r}"}
        return [(self._running.pop(future), outcome)]

    def close(self) -> None:
        from distributed.utils import silence_logging_cmgr

        # Dask would print a traceback of its attempt to find a lost scheduler.
        with contextlib.suppress(OSError), silence_logging_cmgr(logging.CRITICAL):
            self._client.close(timeout=_CONNECT_S)

    def _lost(self) -> RuntimeError:
        return RuntimeError(f"lost the Dask scheduler at {self._address}")
