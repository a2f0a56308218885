"""All that differs between the libraries of PyMC 5 and PyMC 6, or is private to nutpie."""

import dataclasses
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from bayesfreq.arrays import Floats


@contextmanager
def quiet() -> Iterator[None]:
    """Hide the libraries' notices about their own future, BLAS and C compilers."""
    logger = logging.getLogger("pytensor.configdefaults")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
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
def nutpie_module() -> Any:
    with quiet():
        import nutpie
    return nutpie


def numba_mode() -> Any:
    """PyTensor's Numba mode, with loops fused as they would be if there were a C compiler.

    Without one, PyTensor 2 fuses at most 32 operands, and the gradient takes three times as long.
    """
    import pytensor
    from pytensor.tensor.rewriting.elemwise import FusionOptimizer

    class FuseAll(FusionOptimizer):
        def apply(self, fgraph: Any) -> None:
            with pytensor.config.change_flags(cxx="unused"):
                super().apply(fgraph)

    # Formulas guard their own unused branches, so these two slow rewrites would only bloat them.
    mode = pytensor.compile.get_mode("NUMBA").register((FuseAll(), 49.1))
    return mode.excluding("local_mul_switch_sink", "local_div_switch_sink")


def nutpie_model(
    log_density: Any, copy: Any, numbers: Floats, size: int, initial: Callable[[int], Floats]
) -> Any:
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
