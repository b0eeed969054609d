"""Numba compilation, with a disk cache that many jobs can share."""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, cast

import numba

# Contraction into fused multiply-adds and reordering of sums, but NaN and infinity stay honest.
OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz"},
    "error_model": "numpy",
    "nogil": True,
}


@cache
def cache_folder() -> Path:
    """One folder for each version of these sources: Numba would miss a change in a callee."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or home)
    folder = root / "tscpipe" / hashlib.sha256(sources).hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "lock").touch()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="tscpipe-"))
    return folder


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    with path.open("w") as file:
        with suppress(ImportError, OSError):  # Without locks, jobs merely compile side by side.
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def helper(function: Callable[..., Any], parallel: bool = False) -> Any:
    """A function that only kernels call."""
    return numba.njit(
        **OPTIONS, parallel=parallel, _nrt=parallel, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )(function)


def kernel(function: Callable[..., Any], parallel: bool = False) -> Any:
    """A function called from Python. One job compiles it while the others wait for the result.

    A serial kernel is compiled without Numba's runtime, so one that allocates fails to compile.
    """
    config = cast(Any, numba.config)
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher = numba.njit(**OPTIONS, cache=True, parallel=parallel, _nrt=parallel)(function)
    finally:
        config.CACHE_DIR = users_folder
    compile_for = dispatcher.compile

    @wraps(compile_for)
    def compile_under_lock(signature: Any) -> Any:
        with _locked(cache_folder() / f"{function.__name__}.lock"), warnings.catch_warnings():
            # A parallel kernel whose loop is in a helper has none of its own, and Numba says so.
            warnings.simplefilter("ignore", numba.NumbaPerformanceWarning)
            return compile_for(signature)

    dispatcher.compile = compile_under_lock
    return dispatcher
