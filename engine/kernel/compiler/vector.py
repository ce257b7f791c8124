"""Eight doubles as one value in compiled code.

LLVM splits the type to fit the processor, so it needs no particular instruction set. Operators and a few NumPy
functions take vectors and numbers alike, so equations read as usual. `load` and `store` index an array as if flat,
and check no bounds.

The functions here that take a `builder` compute nothing themselves. They run while numba compiles, and write the LLVM
instructions that will do the computing.
"""

import math
import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from ...model.population import LOG_HUGE, LOG_TINY

WIDTH = 8

Vector = Any  # for annotations: the type exists only in compiled code

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_LANES = ir.VectorType(ir.IntType(32), WIDTH)
_FUSE = ("contract",)  # lets LLVM fuse a multiplication and an addition into one instruction

# The layout of a double.
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_EXP_TERMS = 12  # of the series of exp


class _VectorType(types.Type):  # type: ignore[misc]
    """numba's type for a vector of doubles, or for a mask of as many booleans."""

    def __init__(self, name: str, element_bits: int) -> None:
        super().__init__(name)
        self.element_bits = element_bits

    def unify(self, context: Any, other: Any) -> Any:
        """Tell numba that a variable which holds a vector or a float is a vector."""
        if self == _vector and isinstance(other, types.Float):
            return self
        return None


_vector = _VectorType("seasonweb_vector", 64)
_mask = _VectorType("seasonweb_mask", 1)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    """The LLVM type that stands for each `_VectorType`."""

    def __init__(self, manager: Any, kind: _VectorType) -> None:
        llvm_type = _DOUBLES if kind == _vector else ir.VectorType(ir.IntType(1), WIDTH)
        super().__init__(manager, kind, llvm_type)


def _constant(value: float) -> Any:
    return ir.Constant(_DOUBLES, [value] * WIDTH)


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


@lower_cast(types.Float, _VectorType)
def _widen(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    """Emit a vector with the number `value` in every lane. A vector stays as it is."""
    if isinstance(kind, _VectorType):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_constant(0.0), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_LANES, [0] * WIDTH))


def _define(function: Any, arity: int, emit: Callable[..., Any], result: _VectorType = _vector) -> None:
    """Teach numba `function` for any mix of numbers and at least one vector."""

    def result_type(*arguments: Any) -> Any:
        all_fit = all(isinstance(argument, _VectorType | types.Number) for argument in arguments)
        has_vector = any(isinstance(argument, _VectorType) for argument in arguments)
        if all_fit and has_vector:
            return result
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_widen(context, builder, kind, _vector, value) for kind, value in pairs))

    # numba reads the number of arguments from the typer's signature.
    typers = (lambda a: result_type(a), lambda a, b: result_type(a, b), lambda a, b, c: result_type(a, b, c))
    type_callable(function)(lambda context: typers[arity - 1])
    for kinds in product((_VectorType, types.Number), repeat=arity):
        if _VectorType in kinds:
            lower_builtin(function, *kinds)(lower)


def _llvm_function(name: str) -> Callable[..., Any]:
    """Return a function that emits a call of one of LLVM's built-in functions on vectors."""

    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), values)

    return emit


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    """Emit the larger of a and b. To take one instruction, this and `_minimum` pass on a NaN only from `a`."""
    return builder.select(builder.fcmp_ordered(">", b, a), b, a)


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", b, a), b, a)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FUSE), c, flags=_FUSE)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """Emit a polynomial in x, lowest power first, by Estrin's scheme, whose terms do not wait for each other."""
    terms = [_constant(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        paired = [_multiply_add(builder, high, x, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
        unpaired = terms[2 * len(paired) :]
        terms = paired + unpaired
        x = builder.fmul(x, x)
    return terms[0]


def _exp(builder: Any, x: Any) -> Any:
    """Emit exp x as 2^n × exp(x − n ln 2), with a series for the second factor. The C library takes no vectors."""
    x = _minimum(builder, _maximum(builder, x, _constant(LOG_TINY)), _constant(LOG_HUGE))
    # Adding 1.5 × 2^52 rounds to an integer and leaves it in the low bits.
    rounder = _constant(1.5 * 2**_MANTISSA_BITS + _EXPONENT_BIAS)
    biased = _multiply_add(builder, x, _constant(1 / math.log(2)), rounder)
    rest = _multiply_add(builder, builder.fsub(biased, rounder), _constant(-math.log(2)), x)
    series = _polynomial(builder, rest, [1 / math.factorial(power) for power in range(_EXP_TERMS)])
    exponent = builder.shl(builder.bitcast(biased, _INTEGERS), _integers(_MANTISSA_BITS))
    return builder.fmul(series, builder.bitcast(exponent, _DOUBLES))


def _power(builder: Any, x: Any, exponent: Any) -> Any:
    """Emit x^exponent for x above 0, by ln x = n ln 2 + 2 artanh((m − 1)/(m + 1)), where x = 2^n m with m near 1."""
    bits = builder.bitcast(x, _INTEGERS)
    bits_of_least_m = _integers(int(np.float64(0.5**0.5).view(np.int64)))
    twos = builder.ashr(builder.sub(bits, bits_of_least_m), _integers(_MANTISSA_BITS))
    near_one = builder.bitcast(builder.sub(bits, builder.shl(twos, _integers(_MANTISSA_BITS))), _DOUBLES)
    ratio = builder.fdiv(builder.fsub(near_one, _constant(1.0)), builder.fadd(near_one, _constant(1.0)))
    series = _polynomial(builder, builder.fmul(ratio, ratio), [2 / power for power in range(1, 21, 2)])
    log = _multiply_add(builder, builder.sitofp(twos, _DOUBLES), _constant(math.log(2)), builder.fmul(ratio, series))
    return _exp(builder, builder.fmul(exponent, log))


def cos_pi(x: Vector) -> Vector:
    """Return cos πx. In compiled code, `_cos_pi` takes its place."""
    return np.cos(np.pi * x)


def _cos_pi(builder: Any, x: Any) -> Any:
    """Emit cos πx as the series of sin π(1/2 − |x − 2n|), where n is the nearest whole number of turns."""
    turns = _llvm_function("rint")(builder, builder.fmul(x, _constant(0.5)))
    within_turn = _multiply_add(builder, turns, _constant(-2.0), x)
    rest = builder.fsub(_constant(0.5), _llvm_function("fabs")(builder, within_turn))
    # Taylor's series of sin πr has only odd powers, so it is r times a polynomial in r². It is cut after r¹⁹.
    series = [(-1) ** (power // 2) * math.pi**power / math.factorial(power) for power in range(1, 21, 2)]
    return builder.fmul(rest, _polynomial(builder, builder.fmul(rest, rest), series))


for _add in (operator.add, operator.iadd):
    _define(_add, 2, lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
for _subtract in (operator.sub, operator.isub):
    _define(_subtract, 2, lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_define(operator.mul, 2, lambda builder, a, b: builder.fmul(a, b, flags=_FUSE))
_define(operator.truediv, 2, lambda builder, a, b: builder.fdiv(a, b))
_define(operator.neg, 1, lambda builder, a: builder.fneg(a))
_define(operator.pow, 2, _power)  # a call of the C library would cost every response its registers
_define(operator.lt, 2, lambda builder, a, b: builder.fcmp_ordered("<", a, b), _mask)
_define(operator.gt, 2, lambda builder, a, b: builder.fcmp_ordered(">", a, b), _mask)
_define(abs, 1, _llvm_function("fabs"))
_define(np.exp, 1, _exp)
_define(cos_pi, 1, _cos_pi)
_define(np.maximum, 2, _maximum)
_define(np.minimum, 2, _minimum)
_define(np.where, 3, lambda builder, mask, a, b: builder.select(mask, a, b))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit the address of a vector, for a call whose first two arguments are an array (or registers) and an index."""
    start = values[0]
    if isinstance(signature.args[0], types.Array):
        start = context.make_array(signature.args[0])(context, builder, start).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(start, [index], inbounds=True), _DOUBLES.as_pointer())


@intrinsic(prefer_literal=True)
def registers(typing_context: Any, count: Any) -> Any:
    """Reserve a constant number of vectors on the stack, for `load` and `store`. LLVM keeps them in registers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(_DOUBLES, count.literal_value))
        return builder.bitcast(room, ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(count), emit


@intrinsic
def load(typing_context: Any, array: Any, index: Any) -> Any:
    """Return the eight doubles of `array` from `index` on, as a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_DOUBLES)

    return _vector(array, index), emit


@intrinsic
def flags(typing_context: Any, array: Any, index: Any) -> Any:
    """Return the eight booleans of `array` from `index` on, as a mask for `np.where`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.VectorType(ir.IntType(8), WIDTH)
        address = builder.bitcast(_address(context, builder, signature, values), kind.as_pointer())
        return builder.icmp_unsigned("!=", builder.load(address, align=1, typ=kind), ir.Constant(kind, [0] * WIDTH))

    return _mask(array, index), emit


@intrinsic
def store(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector, or eight copies of a number, to `array` from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        widened = _widen(context, builder, signature.args[2], _vector, values[2])
        builder.store(widened, _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(array, index, value), emit


@intrinsic
def splat(typing_context: Any, value: Any) -> Any:
    """Return a vector with `value` in every lane. A vector stays as it is."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widen(context, builder, signature.args[0], _vector, values[0])

    return _vector(value), emit


@intrinsic
def lane(typing_context: Any, vector: Any, index: Any) -> Any:
    """Return the number in one lane of a vector."""
    return types.float64(_vector, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def totals(typing_context: Any, array: Any, index: Any) -> Any:
    """Return the sums of the eight vectors that start at `index`, as one vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, signature, values)
        rows = [builder.load(builder.gep(first, [ir.IntType(32)(row)]), align=8, typ=_DOUBLES) for row in range(WIDTH)]
        for run in (1, 2, 4):  # each round adds neighbouring runs of lanes, and interleaves two rows
            low = [lane + (WIDTH - run if lane & run else 0) for lane in range(WIDTH)]
            halves = [ir.Constant(_LANES, [lane + shift for lane in low]) for shift in (0, run)]
            pairs = zip(rows[::2], rows[1::2], strict=True)
            rows = [builder.fadd(*(builder.shuffle_vector(a, b, half) for half in halves)) for a, b in pairs]
        return rows[0]

    return _vector(array, index), emit


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Build a function that combines the lanes of a vector into one number, by halving it three times."""

    def reduce(typing_context: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            (value,) = values
            for half in (4, 2, 1):
                partners = ir.Constant(_LANES, [lane ^ half for lane in range(WIDTH)])
                value = combine(builder, value, builder.shuffle_vector(value, value, partners))
            return builder.extract_element(value, ir.IntType(32)(0))

        return types.float64(_vector), emit

    return intrinsic(reduce)


# The sum, and the largest, of the lanes of one vector.
total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(_maximum)
