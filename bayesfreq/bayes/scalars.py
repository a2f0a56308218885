"""A rewrite that keeps single numbers out of arrays in compiled code.

PyTensor 2's Numba backend allocates an array for every number that passes between two operations,
which is most of the time that a small likelihood takes. PyTensor 3 does this rewrite itself.
"""

from collections.abc import Callable, Sequence

import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.graph import Apply, Constant, Op
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.basic import GraphRewriter
from pytensor.link.numba.dispatch.basic import numba_funcify, numba_njit
from pytensor.tensor.basic import TensorFromScalar
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum
from pytensor.tensor.subtensor import Subtensor, get_idx_list

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import Array


class _Number(Op):
    """A vector's element at `index`, or with no index its sum, as a plain number."""

    __props__ = ("index",)

    def __init__(self, index: int | None) -> None:
        self.index = index

    def make_node(self, vector: Array) -> Apply:
        return Apply(self, [vector], [ps.float64()])

    def perform(
        self, node: Apply, inputs: Sequence[Floats], outputs: Sequence[list[object]]
    ) -> None:
        outputs[0][0] = inputs[0].sum() if self.index is None else inputs[0][self.index]


@numba_funcify.register(_Number)
def _compile_number(op: _Number, **_: object) -> Callable[[Floats], float]:
    index = op.index
    if index is None:
        return numba_njit(lambda vector: vector.sum())
    return numba_njit(lambda vector: vector[index])


def _number(single: Array) -> Array:
    """The number in a tensor of one element, from as near its source as can be."""
    if isinstance(single, Constant):
        return ps.constant(single.data.item(), dtype=single.dtype)
    op, inputs = (single.owner.op, single.owner.inputs) if single.owner else (None, [])
    if isinstance(op, TensorFromScalar):
        return inputs[0]
    if isinstance(op, DimShuffle):
        return _number(inputs[0])
    if isinstance(op, Sum | Subtensor) and not single.ndim:
        vector = inputs[0]
        if vector.ndim == 1 and vector.dtype == single.dtype == "float64":
            if isinstance(op, Sum):
                return _Number(None)(vector)
            (index,) = get_idx_list(inputs, op.idx_list)
            if isinstance(index, Constant):
                return _Number(int(index.data))(vector)
    return pt.scalar_from_tensor(single.dimshuffle([]) if single.ndim else single)


class Unbox(GraphRewriter):
    def apply(self, fgraph: FunctionGraph) -> None:
        for node in fgraph.toposort():
            if isinstance(node.op, Elemwise) and all(node.outputs[0].broadcastable):
                numbers = node.op.scalar_op.make_node(*map(_number, node.inputs)).outputs
                for old, number in zip(node.outputs, numbers, strict=True):
                    new = pt.tensor_from_scalar(number)
                    if old in fgraph.clients:
                        fgraph.replace(old, new.dimshuffle(["x"] * old.ndim) if old.ndim else new)
