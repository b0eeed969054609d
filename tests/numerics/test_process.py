"""`solve` leaves its caller's process as it found it, and the kernels check what they rely on."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import QUICK

from tscpipe.errors import InstallationError
from tscpipe.numerics.kernels import compiler, machine_code

HYDROGEN = {**QUICK, "atom": "hydrogen"}
KERNEL = """
import numpy as np
from tscpipe.numerics.kernels.banded import factor_bands, solve_bands
bands, x = np.full((3, 1), 2 + 0j), np.ones(3, complex)
factor_bands(bands, 1)
{}
solve_bands(bands, 1, x)
assert (x == 0.5).all()
"""


def python(code, **changes):
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    code = f"import json; CASE = json.loads({json.dumps(HYDROGEN)!r})\n{code}"
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment | changes, capture_output=True, timeout=120
    )
    assert done.returncode == 0, done.stderr.decode()[-3000:]


def test_an_interrupt_just_as_a_helper_thread_is_given_its_work():
    python("""
import sys, threading, traceback, tscpipe
def interrupt(frame, event, _):
    is_submitted = frame.f_code.co_name == "submit" and event == "return"
    if is_submitted and any(call.name == "_collocate" for call in traceback.extract_stack(frame)):
        sys.setprofile(None)
        raise KeyboardInterrupt
tscpipe.solve(CASE)
sys.setprofile(interrupt)
try:
    tscpipe.solve(CASE, threads=2)
except KeyboardInterrupt:
    assert threading.active_count() == 1
else:
    assert __import__("os").cpu_count() == 1
""")


def test_solves_in_threads_leave_blas_as_it_was():
    python("""
import os, threading, numpy, threadpoolctl, tscpipe
from concurrent.futures import ThreadPoolExecutor
from tscpipe.numerics.kernels.threads import granting
def limits():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
before, environment = limits(), dict(os.environ)
with granting(1):
    import scipy.linalg
    assert limits() == {1}
# The thread that set the limit ends its solve first, and lives on.
with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
    solves = granting(1), granting(1)
    import contextvars
    contexts = contextvars.Context(), contextvars.Context()
    for action, arguments in (("__enter__", ()), ("__exit__", (None, None, None))):
        for pool, solve, context in zip((first, second), solves, contexts):
            pool.submit(context.run, getattr(solve, action), *arguments).result()
    assert limits() == before
with ThreadPoolExecutor(4) as pool:
    list(pool.map(tscpipe.solve, [CASE] * 4))
    assert limits() == before
assert (threading.active_count(), dict(os.environ)) == (1, environment)
""")


@pytest.mark.parametrize(
    ("between", "settings"),
    [
        ("import os, shutil; shutil.rmtree(os.environ['NUMBA_CACHE_DIR'])", {}),
        ("", {"NUMBA_DISABLE_JIT": "1", "NUMBA_BOUNDSCHECK": "1"}),
    ],
    ids=["the cache is deleted", "Numba is set up for debugging"],
)
def test_kernels_compile_whatever_happens(tmp_path, between, settings):
    python(KERNEL.format(between), NUMBA_CACHE_DIR=str(tmp_path), **settings)


def test_the_cache_is_kept_apart_by_abi_and_settings(monkeypatch):
    folder = machine_code.cache_folder.__wrapped__
    usual = folder()
    monkeypatch.setattr("importlib.machinery.EXTENSION_SUFFIXES", [".cpython-314t.so"])
    threaded = folder()
    monkeypatch.setenv("NUMBA_OPT", "0")
    assert len({usual, threaded, folder()}) == 3


def corner(array, shift):
    return array[1, 1] + shift


def test_each_layout_and_type_gets_its_own_code():
    kernel, values = compiler.Kernel(corner), np.arange(24.0).reshape(4, 6)
    for array in (values, values.T, values[::2, ::3], values.astype(np.float32)):
        for shift in (np.int8(1), 2**40):
            assert kernel(array, shift) == float(array[1, 1]) + int(shift)


def test_an_array_with_another_layout_is_refused(monkeypatch):
    monkeypatch.setattr(compiler, "DATA_WORD", compiler.DATA_WORD + 1)
    with pytest.raises(InstallationError, match="pip install"):
        compiler._try_the_conventions.__wrapped__()
