"""One vector instruction for many units: the loop that the reservoir spends its time in.

Numba would keep the sums in memory. Written as LLVM vectors they stay in registers, on any
processor, which makes a sparse product several times faster than a dense one in BLAS.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

VECTOR = 16
LANES = 4 * VECTOR  # units that are stepped together
INDEX, FUSED = ir.IntType(64), ["contract"]


@intrinsic  # type: ignore[untyped-decorator]
def sparse_product(
    _: Any, out: Any, starts: Any, sources: Any, weights: Any, rows: Any, count: Any
) -> Any:
    """out[i] = weights[own] @ rows[sources[own]], where own is starts[i] : starts[i + 1].

    All are contiguous. `out` and `rows` are `LANES` wide, and only the vectors that hold their
    first `count` columns are computed. For compiled callers only.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        *arrays, needed = values
        arrays = [
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args, arrays, strict=False)
        ]
        last = builder.udiv(builder.sub(needed, INDEX(1)), INDEX(VECTOR))
        for parts in range(1, LANES // VECTOR + 1):
            with builder.if_then(builder.icmp_signed("==", last, INDEX(parts - 1))):
                _emit_product(builder, parts, *arrays)

    return types.void(out, starts, sources, weights, rows, types.int64), emit


def _emit_product(
    builder: Any, parts: int, out: Any, starts: Any, sources: Any, weights: Any, rows: Any
) -> None:
    vector = ir.VectorType(weights.data.type.pointee, VECTOR)
    sums = [cgutils.alloca_once(builder, vector) for _ in range(parts)]

    def item(array: Any, place: Any) -> Any:
        return builder.load(builder.gep(array.data, [place]))

    def address(array: Any, row: Any, part: int) -> Any:
        place = builder.add(builder.mul(row, INDEX(LANES)), INDEX(part * VECTOR))
        return builder.bitcast(builder.gep(array.data, [place]), vector.as_pointer())

    with cgutils.for_range(builder, builder.sub(starts.nitems, INDEX(1))) as row:
        for total in sums:
            builder.store(vector(None), total)
        start, stop = (item(starts, builder.add(row.index, INDEX(n))) for n in (0, 1))
        with cgutils.for_range(builder, stop, start) as entry:
            weight = _in_every_lane(builder, item(weights, entry.index), vector)
            for part, total in enumerate(sums):
                lanes = builder.load(address(rows, item(sources, entry.index), part), align=1)
                term = builder.fmul(weight, lanes, flags=FUSED)
                builder.store(builder.fadd(builder.load(total), term, flags=FUSED), total)
        for part, total in enumerate(sums):
            builder.store(builder.load(total), address(out, row.index, part), align=1)


def _in_every_lane(builder: Any, value: Any, vector: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(vector(None), value, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, VECTOR)(None))
