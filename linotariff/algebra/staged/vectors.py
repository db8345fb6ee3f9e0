"""One operation on eight numbers at once. numba leaves such short loops to scalar instructions."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 8


def _combine(
    _: Any, target: Any, at: Any, kept: Any, source: Any, of: Any, scale: Any, gap: Any
) -> Any:
    """For k in range(WIDTH), on flat arrays:

    target[at + k] = 0 if k == gap else kept * target[at + k] + scale * source[of + k]
    """
    whole, real = types.int64, types.float64
    signature = types.void(target, whole, real, source, whole, real, whole)

    def generate(context: Any, builder: Any, typed: Any, values: Any) -> Any:
        reals = ir.VectorType(ir.DoubleType(), WIDTH)

        def address(array: int) -> Any:
            data = context.make_array(typed.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [values[array + 1]]), reals.as_pointer())

        def repeated(value: Any) -> Any:
            empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
            first = builder.insert_element(empty, value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))

        old, added = (
            builder.fmul(repeated(values[factor]), builder.load(address(array), align=8))
            for array, factor in ((0, 2), (3, 5))
        )
        places = ir.VectorType(ir.IntType(64), WIDTH)(list(range(WIDTH)))
        is_gap = builder.icmp_signed("==", places, repeated(values[6]))
        result = builder.select(is_gap, reals(None), builder.fadd(old, added))
        builder.store(result, address(0), align=8)
        return context.get_dummy_value()

    return signature, generate


combine: Any = intrinsic(_combine)
