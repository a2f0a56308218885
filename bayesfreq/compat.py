"""All that differs between the libraries of PyMC 5 and PyMC 6, or is private to nutpie."""

import dataclasses
import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from types import ModuleType
from typing import TYPE_CHECKING, Any

from bayesfreq.arrays import Floats
from bayesfreq.machine import writable_cache

if TYPE_CHECKING:
    import xarray as xr
    from pytensor.compile import Mode


@contextmanager
def quiet() -> Iterator[None]:
    """Import or compile here: the libraries have a cache to write in, and their notices about
    their own future, BLAS and C compilers are hidden.
    """
    logger = logging.getLogger("pytensor.configdefaults")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with writable_cache(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)


@cache
def array_stats() -> Any:
    """ArviZ's statistics on plain arrays, which are the same under either version."""
    with quiet():
        from arviz_stats.base import array_stats as statistics
    return statistics


@cache
def _tree_class() -> "type[xr.DataTree]":
    """ArviZ 1 takes a DataTree. ArviZ 0.23 takes one that also behaves as its InferenceData."""
    import xarray as xr

    if not version("arviz").startswith("0."):
        return xr.DataTree
    with quiet():
        import arviz

    class Group(xr.Dataset):
        __slots__ = ()
        ds = dataset = property(lambda self: self)

        def to_dataset(self, inherit: bool = True) -> xr.Dataset:
            return xr.Dataset(self.data_vars, self.coords, self.attrs)

    class Names(tuple[str, ...]):
        def __call__(self) -> list[str]:
            return [name[1:] for name in self if name != "/"]

    class Trace(xr.DataTree):
        __slots__ = ()
        _groups = _groups_all = property(lambda self: list(self.children))
        _groups_warmup = ()

        @property
        def groups(self) -> Names:
            return Names(super().groups)

        def __getitem__(self, key: str) -> Any:
            node = self.children.get(key) if isinstance(key, str) else None
            return (
                super().__getitem__(key)
                if node is None
                else Group(node.data_vars, node.coords, node.attrs)
            )

        def __getattr__(self, name: str) -> Any:
            found = super().__getattr__(name)
            return self[name] if isinstance(found, xr.DataTree) else found

        def __reduce__(self) -> tuple[object, ...]:
            return trace_from, ({name: node.to_dataset() for name, node in self.children.items()},)

    return arviz.InferenceData.register(Trace)


def trace_from(groups: "Mapping[str, xr.Dataset]") -> "xr.DataTree":
    """A DataTree of these Datasets that the installed ArviZ accepts."""
    return _tree_class().from_dict(groups)


@cache
def nutpie_module() -> ModuleType:
    with quiet():
        import nutpie
    return nutpie


def numba_mode() -> "Mode":
    """PyTensor's Numba mode, with loops fused as they would be if there were a C compiler.

    Without one, PyTensor 2 fuses at most 32 operands, and the gradient takes three times as long.
    """
    import pytensor
    from pytensor.tensor.rewriting.elemwise import FusionOptimizer

    class FuseAll(FusionOptimizer):
        def apply(self, fgraph: object) -> None:
            with pytensor.config.change_flags(cxx="unused"):
                super().apply(fgraph)

    # Formulas guard their own unused branches, so these two slow rewrites would only bloat them.
    mode = pytensor.compile.get_mode("NUMBA").register((FuseAll(), 49.1))
    return mode.excluding("local_mul_switch_sink", "local_div_switch_sink")


def boxes_numbers() -> bool:
    """Whether PyTensor's compiled code keeps each single number in an array of its own."""
    return version("pytensor").startswith("2.")


def nutpie_model(
    log_density: object, copy: object, numbers: Floats, size: int, initial: Callable[[int], Floats]
) -> object:
    """nutpie's model around compiled functions. Fields that sampling does not read stay empty."""
    kind = nutpie_module().compile_pymc.CompiledPyMCModel
    fields = dict.fromkeys(field.name for field in dataclasses.fields(kind)) | {
        "compiled_logp_func": log_density,
        "compiled_expand_func": copy,
        "initial_point_func": initial,
        "user_data": numbers,
        "n_expanded": size,
        "shape_info": (["z"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"z": (size,)},
        "_coords": {},
        "dims": {},
    }
    return kind(**fields)
