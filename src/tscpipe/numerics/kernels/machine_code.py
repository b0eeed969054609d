"""Machine code on disk, which many jobs share, and its loading into this process."""

import atexit
import hashlib
import importlib.machinery
import importlib.util
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from tscpipe.io.machine import lock

# Read on import, so that an edit during a run is not taken for the code that is running.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_CHECKSUM = 32  # bytes at the start of a file
_BUILDING = threading.Lock()
_HARMLESS_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
_ENGINES: list[Any] = []  # they own the loaded code


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system, and then goes by the name.
        return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, 3, codemodel="jitdefault", jit=True)


def cached(symbol: str, build: Callable[[], bytes]) -> bytes:
    """The object code of a function. One job builds it while the others wait for the result."""
    path = cache_folder() / symbol
    with _BUILDING, ExitStack() as stack:
        if (code := _stored(path)) is not None:
            return code
        with suppress(OSError):  # The cache may have been deleted meanwhile, or the disk be full.
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock(stack.enter_context(path.with_suffix(".lock").open("w")))
        if (code := _stored(path)) is None:
            code = build()
            with suppress(OSError):
                path.write_bytes(hashlib.sha256(code).digest() + code)
        return code


def link(code: bytes, symbol: str) -> int:
    """Load object code into this process, and return the address of its function."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _ENGINES.append(engine)
    return int(engine.get_function_address(symbol))


def _stored(path: Path) -> bytes | None:
    """None if the file is missing, half written or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM], content[_CHECKSUM:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _numba_version() -> object:
    """Without importing Numba, or the slow `importlib.metadata` if that can be helped."""
    spec = importlib.util.find_spec("numba")
    if spec is None or spec.origin is None:
        return None
    try:
        return Path(spec.origin).with_name("_version.py").read_bytes()
    except OSError:
        return importlib.import_module("importlib.metadata").version("numba")


def toolchain() -> dict[str, object]:
    """All that the machine code depends on, besides its sources."""
    settings = {
        name: value
        for name, value in sorted(os.environ.items())
        if name.startswith("NUMBA_") and name not in _HARMLESS_SETTINGS
    }
    return {
        # A free-threaded Python has another suffix, and a longer header on every object.
        "abi": (importlib.machinery.EXTENSION_SUFFIXES[0], object.__basicsize__),
        "numpy": np.__version__,
        "numba": (_numba_version(), settings),
        "llvmlite": llvmlite.__version__,
        "processor": _processor(),
    }


@cache
def cache_folder() -> Path:
    """One folder for each version of these sources and of the toolchain."""
    version = hashlib.sha256(_SOURCES + repr(toolchain()).encode()).hexdigest()[:16]
    for root in _cache_roots():
        with suppress(OSError):
            (folder := root / version).mkdir(parents=True, exist_ok=True)
            (folder / "lock").touch()
            return folder
    folder = Path(tempfile.mkdtemp(prefix="tscpipe-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _cache_roots() -> Iterator[Path]:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    yield Path(os.environ.get("NUMBA_CACHE_DIR") or home, "tscpipe")
    # On many clusters a node cannot write at home. The cache holds code, so it must be ours alone.
    user = os.getuid() if hasattr(os, "getuid") else 0
    spare = Path(tempfile.gettempdir(), f"tscpipe-kernels-{user}")
    try:
        spare.mkdir(mode=0o700, exist_ok=True)
        status = spare.lstat()
    except OSError:
        return
    if os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o077):
        yield spare
