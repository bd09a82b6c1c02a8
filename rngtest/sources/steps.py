"""Compile and run a generator that is written as a step function: state -> (next state, output)."""

from __future__ import annotations

import ast
import functools
import inspect
import textwrap
from collections.abc import Callable
from types import FunctionType
from typing import Any, overload

import numpy as np

from rngtest.core.public import public, warnings_ignored
from rngtest.core.ranges import Array, ValueRange
from rngtest.errors import InputError
from rngtest.usercode.loading import users_code

Step = Callable[[Any], tuple[Any, Any]]
Start = Callable[[int], int | tuple[int, ...]]
Maker = Callable[[int], "Stepper"]

_FIRST_CHECK, _LATER_CHECK = 2000, 8
"""How many steps are compared between compiled code and Python: at first, and in each block."""
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Constant, ast.Name, ast.Load)


@overload
def step(function: Step, *, bits: int | None = None, start: Start | None = None) -> Maker: ...
@overload
def step(*, bits: int | None = None, start: Start | None = None) -> Callable[[Step], Maker]: ...
@public
def step(
    function: Step | None = None, *, bits: int | None = None, start: Start | None = None
) -> Maker | Callable[[Step], Maker]:
    """Make a source from a step function, compiled where Numba can. It also serves as a decorator.

    Parameters
    ----------
    function : callable
        It takes the state, an integer or a tuple of them, and gives (next state, output).
    bits : int
        The width of an output.
    start : callable
        It turns the seed into the first state. Without it, the seed is the state.

    Returns
    -------
    callable
        A source for `rngtest.run`, which calls it with the seed.

    Examples
    --------
    >>> import rngtest
    >>> source = rngtest.step(lambda x: (x * 65539 % 2**31, x), bits=31)
    >>> source(1).outputs(3)
    [1, 65539, 393225]
    """
    if function is None:
        return functools.partial(step, bits=bits, start=start)
    value_range = None if bits is None else ValueRange.of_bits(bits)

    def make(seed: int) -> Stepper:
        return Stepper(function, start(seed) if start else seed, value_range)

    make.__name__, make.__doc__ = function.__name__, function.__doc__
    return make


class Stepper:
    """A step function with its current state.

    After `prepare`, it runs compiled on 64-bit words if that gave the same results as Python's
    unbounded integers. The first outputs of every later block are compared too, and a difference
    raises InputError.
    """

    def __init__(self, function: Step, state: Any, value_range: ValueRange | None) -> None:
        self._function, self._state, self.range = function, state, value_range
        self._loop: Any = None
        self._kind: Any = np.uint64
        self.warnings: list[str] = []

    def prepare(self, name: str) -> str:
        """Compile the function if possible, and return a description of how it will run."""
        with users_code(name):
            expected = self._interpreted(_FIRST_CHECK)
        self._kind = np.float64 if isinstance(expected[1][0], float) else np.uint64
        try:
            with warnings_ignored():
                self._loop = _compiled_loop(self._function)
                state, outputs = self._compiled(_FIRST_CHECK)
            agrees = (state, outputs.tolist()) == expected
            why = None if agrees else "it needs integers beyond 64 unsigned bits"
        except Exception as error:  # Numba has many ways to refuse.
            why = f"Numba cannot compile it ({type(error).__name__})"
        if why:
            self._loop = None
            self.warnings.append(f"The step function runs as plain Python, since {why}.")
        return "a step function, " + ("interpreted" if why else "compiled")

    def outputs(self, count: int) -> Any:
        """Advance the state, and return the next `count` outputs as an array or a list."""
        if self._loop:
            try:
                state, outputs = self._compiled(count)
            except Exception:  # Python will raise it again, with its line.
                self._loop = None
            else:
                if outputs[:_LATER_CHECK].tolist() != self._interpreted(_LATER_CHECK)[1]:
                    raise InputError(
                        "its compiled results differ from Python's: keep its integers within 64 "
                        "bits"
                    )
                self._state = state
                return outputs
        self._state, listed = self._interpreted(count)
        return listed

    def _interpreted(self, count: int) -> tuple[Any, list[Any]]:
        state, function, outputs = self._state, self._function, []
        for _ in range(count):
            state, output = function(state)
            outputs.append(output)
        return state, outputs

    def _compiled(self, count: int) -> tuple[Any, Array]:
        out, state = np.empty(count, self._kind), self._state
        words = tuple(map(np.uint64, state)) if isinstance(state, tuple) else np.uint64(state)
        return self._loop(words, out), out


@functools.lru_cache(maxsize=1)  # Many streams of one function compile it once.
def _compiled_loop(function: Step) -> Any:
    import numba

    compiled = _on_words(function)

    def loop(state: Any, out: Array) -> Any:
        for i in range(out.size):
            state, out[i] = compiled(state)
        return state

    return numba.njit(loop)


def _on_words(function: Any) -> Any:
    """Compile the function with its integer constants unsigned. Numba would make them signed."""
    import numba

    function = getattr(function, "py_func", function)
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    definition = tree.body[0]
    if not isinstance(definition, ast.FunctionDef):
        raise TypeError("only a def can be compiled")
    closure = inspect.getclosurevars(function)
    names = {**closure.globals, **closure.nonlocals}
    definition.decorator_list, definition.returns = [], None
    for argument in definition.args.args:
        argument.annotation = None
    constants = {name: value for name, value in names.items() if type(value) is int}
    tree = ast.fix_missing_locations(_Unsigned(constants).visit(tree))
    scope = {
        name: _on_words(value) if isinstance(value, FunctionType) else value
        for name, value in names.items()
    }
    scope["_word"] = np.uint64
    exec(compile(tree, "<step>", "exec"), scope)
    return numba.njit(scope[definition.name])


class _Unsigned(ast.NodeTransformer):
    """Rewrites integer constants as uint64, and drops reductions modulo 2^64."""

    def __init__(self, constants: dict[str, int]) -> None:
        self._constants = constants

    def _value(self, node: ast.AST) -> int | None:
        """Return the value of an expression made of integer constants alone, or else None."""
        parts = list(ast.walk(node))
        is_plain = all(isinstance(part, _ARITHMETIC) for part in parts)
        known = all(part.id in self._constants for part in parts if isinstance(part, ast.Name))
        if not (isinstance(node, ast.expr) and known and is_plain):
            return None
        value = eval(compile(ast.Expression(node), "<step>", "eval"), dict(self._constants))
        return value if type(value) is int else None

    def visit(self, node: ast.AST) -> Any:
        if (value := self._value(node)) is not None:
            if value >= 2**64:  # It can only be a divisor that makes a fraction.
                return ast.Constant(float(value))
            return ast.Call(ast.Name("_word", ast.Load()), [ast.Constant(value % 2**64)], [])
        if isinstance(node, ast.Subscript) and self._value(node.slice) is not None:
            node.value = self.visit(node.value)
            return node
        match node:  # Words wrap round by themselves.
            case ast.BinOp(left, ast.Mod(), modulus) if self._value(modulus) == 2**64:
                return self.visit(left)
            case ast.AugAssign(_, ast.Mod(), modulus) if self._value(modulus) == 2**64:
                return ast.Pass()
        return self.generic_visit(node)
