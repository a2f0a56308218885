"""A formula and its gradient as machine code for nutpie, compiled once and kept on disk.

`nutpie.compile_pymc_model` spends ten seconds or more in every process, because its wrapper around
a model's data cannot be cached. Here the data travel in one flat buffer, so Numba can cache the
whole function, and no graph is even built once the cache is warm.

The buffer holds the length of the packed data, the centre (K) and matrix (K × k) that carry the
sampler's k whitened values to the coordinates, and then the packed data: the scalars, the
offsets of the arrays, and the arrays.
"""

import hashlib
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.extending import overload
from numpy.typing import ArrayLike

from bayesfreq.arrays import Floats
from bayesfreq.bayes.kernel_cache import cached_cfunc
from bayesfreq.bayes.target import Formula, Target
from bayesfreq.compat import boxes_numbers, numba_mode
from bayesfreq.likelihood.structure import Data
from bayesfreq.versions import library_versions

Layout = tuple[tuple[str, ...], tuple[str, ...]]  # the names of the scalars, and of the arrays

_DOUBLES = types.CPointer(types.double)
_LOGP = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_EXPAND = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)
Graph: TypeAlias = Callable[[Floats, Floats], tuple[Floats]]
_BUILDERS: dict[int, Callable[[], Graph]] = {}


def _layout(data: Data) -> Layout:
    names = sorted(data)
    return tuple(n for n in names if not np.ndim(data[n])), tuple(
        n for n in names if np.ndim(data[n])
    )


def buffer(target: Target, centre: Floats, root: Floats) -> Floats:
    """Everything that the compiled function reads."""
    size, (scalars, arrays) = len(target.free), _layout(target.data)
    full_centre, matrix = np.zeros(size), np.zeros((size, len(centre)))
    full_centre[target.free], matrix[target.free] = centre, root
    edges = np.cumsum([len(scalars) + len(arrays) + 1, *(len(target.data[n]) for n in arrays)])
    numbers: list[ArrayLike] = [
        [target.data[name] for name in scalars],
        edges,
        *(target.data[n] for n in arrays),
    ]
    return np.concatenate([[edges[-1]], full_centre, matrix.ravel(), *numbers], dtype=np.float64)


def _graph(formula: Formula, size: int, layout: Layout) -> Graph:
    """A Numba function from (coordinates, packed data) to the log-density and its gradient."""
    import pytensor
    import pytensor.tensor as pt

    from bayesfreq.bayes.tensor_ops import TENSOR

    mode = numba_mode()
    if boxes_numbers():
        from bayesfreq.bayes.scalars import Unbox

        mode = mode.register((Unbox(), 49.2))  # after the loops are fused
    scalars, arrays = layout
    point, packed = pt.vector("point", shape=(size,), dtype="float64"), pt.dvector("data")
    data = {name: packed[i] for i, name in enumerate(scalars)}
    edges = [packed[len(scalars) + i].astype("int64") for i in range(len(arrays) + 1)]
    data |= {name: packed[edges[i] : edges[i + 1]] for i, name in enumerate(arrays)}
    coordinates = [point[i] for i in range(size)]
    # With no C compiler in play, folding constants costs nothing and users need not have one.
    # PyTensor's own cache of the parts is unchecked, and one damaged file would stop every compile.
    # Under fastmath, code that has just been compiled rounds otherwise than its cached copy, and
    # the same seed would give other draws in a first run, or on a worker.
    with pytensor.config.change_flags(
        cxx="", floatX="float64", numba__cache=False, numba__fastmath=False
    ):
        value = formula(TENSOR, coordinates, data)
        gradient = pytensor.grad(value, coordinates, disconnected_inputs="ignore")
        outputs = pt.stack([value, *gradient])
        function = pytensor.function([point, packed], outputs, mode=mode)
    return function.vm.jit_fn


def _evaluate(key: int, point: Floats, packed: Floats) -> Floats:
    """Stands in compiled code for the graph that `key` names."""
    raise NotImplementedError


@overload(_evaluate, prefer_literal=True)
def _build(key, point, packed):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    # Numba comes here only when its cache has missed.
    if not isinstance(key, types.IntegerLiteral):
        return None
    graph = _BUILDERS[key.literal_value]()

    def guarded(key, point, packed):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        try:
            return graph(point, packed)[0].copy()
        except Exception:  # such as a division by zero, far out in the tails
            return np.full(len(point) + 1, np.nan)

    return guarded


@cache
def _fingerprint(home: str) -> bytes:
    """Any change to the formulas or to the compilers must miss the cache.

    `home` is the package of the formula itself, which may be a subject.
    """
    package = Path(__file__).parent.parent
    sources = sorted(
        p
        for part in {"families", "likelihood", "bayes", home}
        for p in (package / part).glob("*.py")
    )
    sources.append(package / "compat.py")
    versions = repr(library_versions()) + numba.__version__
    return hashlib.sha256(
        versions.encode() + b"".join(path.read_bytes() for path in sources)
    ).digest()


@contextmanager
def _progress(label: str) -> Iterator[Callable[[], None]]:
    """A spinner, or one line where a spinner would garble a log or another progress bar."""
    from rich.console import Console
    from rich.file_proxy import FileProxy

    console = Console(stderr=True, markup=False, highlight=False)
    message = f"Compiling the {label} sampler. This is done once, in 10 to 60 seconds."
    status = console.status(message)

    @cache
    def announce() -> None:
        if not console.is_terminal or isinstance(sys.stderr, FileProxy):
            with suppress(OSError):  # a full log is no reason to stop
                print(message, file=sys.stderr)
        elif multiprocessing.parent_process() is None:  # a worker's terminal is its parent's
            status.start()

    try:
        yield announce
    finally:
        status.stop()


@cache
def _compiled(formula: Formula, size: int, layout: Layout, label: str) -> CFunc:
    home = type(formula).__module__.partition(".")[2].partition(".")[0]
    digest = hashlib.sha256(_fingerprint(home) + repr((formula, size, layout)).encode()).digest()
    key = int.from_bytes(digest[:7])

    def log_density(count, z_pointer, gradient_pointer, value_pointer, address):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        dim = np.int64(count)
        start = 1 + size + size * dim
        numbers = numba.carray(
            address, start + int(numba.carray(address, 1, np.float64)[0]), np.float64
        )
        z, gradient = numba.carray(z_pointer, dim), numba.carray(gradient_pointer, dim)
        point = np.empty(size)
        for i in range(size):
            point[i] = numbers[1 + i]
            for j in range(dim):
                point[i] += numbers[1 + size + i * dim + j] * z[j]
        found = _evaluate(key, point, numbers[start:])
        value_pointer[0], check = found[0], found[0]
        for j in range(dim):
            gradient[j] = 0.0
            for i in range(size):
                weight = numbers[1 + size + i * dim + j]
                if weight != 0:
                    gradient[j] += weight * found[1 + i]
            check += gradient[j]
        return 0 if np.isfinite(check) else 3  # a positive code is a divergence, not a failure

    # A cache file of its own for each formula: processes that compile at once cannot mix them up.
    log_density.__qualname__ = log_density.__name__ = f"log_density_{key:x}"
    with _progress(label) as announce:

        @cache
        def build() -> Graph:
            announce()
            return _graph(formula, size, layout)

        _BUILDERS[key] = build
        return cached_cfunc(_LOGP, log_density)


def log_density_function(target: Target) -> CFunc:
    """The compiled function that nutpie calls, for any target of this formula."""
    return _compiled(target.formula, len(target.free), _layout(target.data), target.label)


@cache
def copy_function() -> CFunc:
    """What nutpie calls to store a draw."""

    def copy(count, stored, z_pointer, out_pointer, address):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        for j in range(np.int64(count)):
            out_pointer[j] = z_pointer[j]
        return 0

    return cached_cfunc(_EXPAND, copy)
