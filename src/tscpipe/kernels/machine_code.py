"""Machine code on disk, which many jobs share, and its loading into this process."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from tscpipe.machine import lock

# Read on import, so that an edit during a run is not taken for the code that is running.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_CHECKSUM = 32  # bytes at the start of a file
_LOADING = threading.Lock()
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


def load(symbol: str, build: Callable[[], bytes]) -> int:
    """The address of a function. One job builds it while the others wait for the result."""
    path = cache_folder() / symbol
    with _LOADING:
        if (code := _stored(path)) is None:
            with path.with_suffix(".lock").open("w") as guard:
                lock(guard)
                if (code := _stored(path)) is None:
                    code = build()
                    with suppress(OSError):
                        path.write_bytes(hashlib.sha256(code).digest() + code)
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


@cache
def cache_folder() -> Path:
    """One folder for each version of these sources, of LLVM and of the processor."""
    machine = (llvmlite.__version__, sys.version_info[:2], *_processor())
    version = hashlib.sha256(_SOURCES + repr(machine).encode()).hexdigest()[:16]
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
