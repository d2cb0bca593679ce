"""Compilation with numba, behind a disk cache that is safe to share.

numba's own cache misses edits to callees in other files, needs a writable install, and races
between processes. Ours lives in the user's cache folder, keyed by the source and the CPU, under a
lock.
"""

import hashlib
import inspect
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, TypeVar

import numba
from filelock import FileLock
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

from hybrid_precoding.common.sources import compiled_code, fingerprint
from hybrid_precoding.common.terminal import tell

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets loops vectorise; infinities and NaN keep their meaning.
OPTIONS = {"fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy"}
# A helper left out of line exists in two copies that round differently, and which one runs depends
# on whether the process compiled its caller or loaded it.
INLINED = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return numba.njit(**INLINED, **OPTIONS)(function)


def hot(function: Function) -> Function:
    """Compile a helper for inner loops. It counts no references, and so cannot allocate."""
    return numba.njit(_nrt=False, **INLINED, **OPTIONS)(function)


def kernel(*signatures: str) -> Callable[[Function], Function]:
    """Compile a function for Python to call, at import, so that no solve time includes it."""

    def decorate(function: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return function
        source = Path(inspect.getfile(function)).absolute()
        folder = _cache_folder(source)
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(OSError, NotImplementedError):
                folder.mkdir(parents=True, exist_ok=True)
                # numba keeps a copy for each install and file time, so the marker does too.
                install = _digest((str(source), source.stat().st_mtime_ns))
                done = folder / f"{function.__name__}-{install}.done"
                return _load_or_compile(function, list(signatures), done)
            # A full or read-only disk costs time, not the run.
            return numba.njit(list(signatures), **OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = previous

    return decorate


def _load_or_compile(function: Function, signatures: list[str], done: Path) -> Function:
    compiler = numba.njit(signatures, cache=True, no_cfunc_wrapper=True, **OPTIONS)
    if done.exists():
        with suppress(Exception), _writable(done.parent) as folder:  # damage fails in many ways
            numba.config.CACHE_DIR = str(folder)
            return compiler(function)
    numba.config.CACHE_DIR = str(done.parent)
    with FileLock(done.with_name("lock")):
        if not done.exists():
            tell(f"Compiling the solvers, once per install: {function.__module__.split('.', 1)[1]}")
        try:
            compiled = compiler(function)
        except Exception:  # a real compile error comes back below
            for file in done.parent.glob("*/*.nb[ic]"):
                file.unlink(missing_ok=True)
            compiled = compiler(function)
        done.touch()
    return compiled


@contextmanager
def _writable(folder: Path) -> Iterator[Path]:
    """Give the folder, or a copy if it is read-only: numba reads only where it can write."""
    with ExitStack() as stack:
        try:
            TemporaryFile(dir=folder).close()
        except OSError:
            copy = Path(stack.enter_context(TemporaryDirectory()))
            for file in folder.glob("*/*.nb[ic]"):
                (copy / file.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(file, copy / file.parent.name / file.name)
            folder = copy
        yield folder


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]


@cache
def _cache_folder(source: Path) -> Path:
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    target = _digest((cpu, numba.__version__, binding.llvm_version_info, sys.version))
    return compiled_code() / f"{source.stem}-{fingerprint(source.resolve())}-{target}"


def _check_signals(_: Any) -> Any:
    def generate(context: Any, builder: Any, *_: Any) -> Any:
        signature = ir.FunctionType(ir.IntType(32), [])
        check = cgutils.get_or_insert_function(builder.module, signature, "PyErr_CheckSignals")
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, builder.call(check, []))):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return numba.void(), generate


# In compiled code, `allow_interrupt()` runs Python's signal handlers, so that Ctrl-C works.
allow_interrupt: Callable[[], None] = (
    (lambda: None) if numba.config.DISABLE_JIT else intrinsic(_check_signals)
)
