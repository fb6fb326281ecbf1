"""A disk cache for kernels that is never stale and never fatal.

numba's own misses an edit to a function in another file, raises on a read-only home, and runs whatever
machine code a damaged file holds. Here the folder is named after the libraries' versions and the CPU, and a
file after its kernel's fingerprint; every file carries its checksum; and any trouble only costs a
compilation. This module leans on numba's private classes, and `jit.py` does without it if they change.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from llvmlite import binding
from numba.core import caching, serialize

from episweep.sim.kernels.fingerprint import fingerprint

CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def cache_folder() -> Path:
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version
    digest = hashlib.sha256(repr((versions, cpu)).encode())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
    return Path(root, "episweep", digest.hexdigest()[:20])


class _CheckedFiles:
    """A file for each compiled signature: a SHA-256, then the bytes that it vouches for."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._stem = cache_folder() / f"{function.__module__}.{function.__name__}"
        self._function = function

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._function)

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        checksum = content[:CHECKSUM_BYTES]
        body = content[CHECKSUM_BYTES:]
        if hashlib.sha256(body).digest() != checksum:
            return None
        saved_key, compiled = serialize.loads(body)
        return compiled if saved_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        body = serialize.dumps((key, compiled))
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            partial = Path(folder, "partial")
            partial.write_bytes(hashlib.sha256(body).digest() + body)
            partial.replace(self._path(key))

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((key, self._fingerprint)).encode())
        return Path(f"{self._stem}-{digest.hexdigest()[:16]}.nbc")


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, source: str) -> None:
        self._py_file = source

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(source)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return cache_folder().name

    def get_disambiguator(self) -> str:
        return ""


class _Serializer(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = [_Locator]


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Serializer

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
