import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run one to a core

import pytest

from timepack import _kernels

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def store(tmp_path_factory, monkeypatch):
    """The commands' store, which must neither leave the test's folders nor answer another test."""
    folder = tmp_path_factory.mktemp("store")
    monkeypatch.setenv("TIMEPACK_STORE", str(folder))
    return folder


@pytest.fixture(params=_kernels.instruction_sets())
def instruction_set(request):
    """Runs a test once for every instruction set that this processor has."""
    before = _kernels.instruction_set()
    _kernels.use_instruction_set(request.param)
    yield request.param
    _kernels.use_instruction_set(before)
