"""Compiles the C core for this PC, once, and calls it."""

import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgalert_trainer.errors import UserError
from ecgalert_trainer.events import DEFAULT_LIMITS, EVENT, Events, Samples
from ecgalert_trainer.files import cache_dir, firmware_dir, replacing
from ecgalert_trainer.model import Model

_EVENT_ROOM = 4096
_LONGEST_INTERVAL = 65535  # samples


def host_compiler() -> str | None:
    """The C compiler for this PC: the one in $CC, else the first usual one on the PATH."""
    names = [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]
    return next(filter(None, map(shutil.which, names)), None)


def _digest(files: Iterable[Path], *words: str) -> str:
    digest = hashlib.sha256("\0".join(words).encode())
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:20]


@cache
def core_version() -> str:
    """Changes whenever the core's source does."""
    return _digest(sorted((firmware_dir() / "core").glob("*.[ch]")))


def build_native(name: str, sources: Sequence[Path], flags: Sequence[str] = ()) -> Path:
    """Compile and link C `sources` for this PC, unless the cache has the result.

    `flags` follow the sources, so they may name libraries. Headers count as changed if they lie
    beside a source or anywhere in the firmware.
    """
    headers = {*firmware_dir().rglob("*.h"), *(h for s in sources for h in s.parent.glob("*.h"))}
    key = _digest([*sources, *sorted(headers)], platform.machine(), *flags)
    built = cache_dir("native") / f"{key}-{name}"
    if built.exists():
        return built
    compiler = host_compiler()
    if compiler is None:
        raise UserError("no C compiler was found. Install one: sudo apt-get install gcc libc6-dev")
    with replacing(built) as scratch:
        command = [compiler, "-O2", "-Wall", "-Wextra", *map(str, sources), *flags, "-o", scratch]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
        if done.returncode:
            raise UserError(
                f"{compiler} could not build {name}:\n{done.stderr.strip()}\n"
                "If a system header is missing: sudo apt-get install gcc libc6-dev"
            )
    return built


@cache
def _library() -> ctypes.CDLL:
    sources = [Path(__file__).with_suffix(".c"), *sorted((firmware_dir() / "core").glob("*.c"))]
    flags = ["-std=c99", "-O3", "-flto", "-shared", "-fPIC", f"-I{firmware_dir()}"]
    if platform.system() == "Linux":
        flags.append("-fno-semantic-interposition")  # lets the core's functions inline
    library = ctypes.CDLL(str(build_native("core.so", sources, flags)))
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    library.stream_size.restype = size
    library.stream_open.argtypes = [pointer] * 5
    library.stream_push.argtypes = [pointer, pointer, pointer, pointer, size]
    library.stream_finish.argtypes = [pointer, pointer]
    library.stream_push.restype = library.stream_finish.restype = size
    library.judge_intervals.argtypes = [pointer, pointer, size, pointer]
    return library


class NativeCore:
    """The compiled core as an `Engine`."""

    def __init__(self, model: Model, limits: Mapping[str, int]) -> None:
        self._library = _library()
        self._stream = ctypes.create_string_buffer(self._library.stream_size())
        # The core keeps pointers into these.
        self._held = [*model.tables.values(), bytes(limits[name] for name in DEFAULT_LIMITS)]
        self._library.stream_open(self._stream, *self._held)

    def push(self, samples: Samples) -> Events:
        rest = np.ascontiguousarray(samples, np.int16)
        found = [np.zeros(0, EVENT)]
        while len(rest):
            out, taken = np.empty(_EVENT_ROOM, EVENT), ctypes.c_size_t(len(rest))
            written = self._library.stream_push(
                self._stream, rest.ctypes.data, ctypes.byref(taken), out.ctypes.data, len(out)
            )
            found.append(out[:written])
            rest = rest[taken.value :]
        return np.concatenate(found)

    def finish(self) -> Events:
        out = np.empty(_EVENT_ROOM, EVENT)
        return out[: self._library.stream_finish(self._stream, out.ctypes.data)].copy()


def judge_intervals(intervals: NDArray[np.int64], model: Model) -> Events:
    """The core's AF stage alone, on RR intervals in samples. See `judge_intervals` in native.c."""
    held = np.clip(intervals, 1, _LONGEST_INTERVAL).astype(np.uint16)
    out = np.zeros(len(held), EVENT)
    _library().judge_intervals(model.tables["af"], held.ctypes.data, len(held), out.ctypes.data)
    return out
