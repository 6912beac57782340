"""A tree compiled to a straight line of steps over registers, with each distinct subtree computed once.

Steps that do not depend on the loop variable come first, and a loop runs them only once.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from flint import arb, fmpq

from repro.evaluation.arb.functions import FUNCTIONS, one_minus_power
from repro.evaluation.arb.numbers import INFINITY, Value, decimal, exact, is_infinite
from repro.evaluation.outcomes import Imprecise, NoValue, Undefined
from repro.language.algebra import shortfall
from repro.language.functions import WITHIN
from repro.language.tree import ONE, Bin, Binder, Call, Const, Name, Neg, Node, Num

Step = tuple[Callable[..., Value], Any, int, int]  # function, first operand(s), second operand, result
_UNARY, _MANY = -1, -2
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_CONSTANTS = {"pi": arb.pi, "euler": arb.const_euler, "inf": lambda: INFINITY}
_MOST_EXACT_BITS = 40_000  # a rational that could grow past this becomes a ball
_INPUT_BITS = 64
MACHINE = 0  # the register that holds the machine


def is_plain(tree: Node) -> bool:
    """Whether the tree is a closed form: no sum, integral, root or limit in it."""
    return not any(issubclass(kind, Binder) for kind in tree.kinds)


def run(steps: list[Step], registers: list[Any]) -> None:
    for function, a, b, result in steps:
        if b >= 0:
            registers[result] = function(registers[a], registers[b])
        elif b == _UNARY:
            registers[result] = function(registers[a])
        else:
            registers[result] = function(*[registers[index] for index in a])


class Program:
    """`setup` and then `loop` leave the tree's value in register `result`."""

    def __init__(self, tree: Node, var: str | None, var_is_ball: bool) -> None:
        self.tree, self.var, self.var_is_ball = tree, var, var_is_ball
        self.registers: list[Any] = [None, None]
        self.var_register = 1
        self.inputs: list[tuple[str, int]] = []
        self.setup: list[Step] = []
        self.loop: list[Step] = []
        self.setup_cost, self.loop_cost = 2.0, 1.5
        self.plain = is_plain(tree)
        self._places: dict[Node, int] = {}
        self._bits = {1: 0 if var_is_ball else _INPUT_BITS}  # how large each rational can be; 0 for a ball
        self.result = self._place(tree)

    def _new(self, bits: int, content: Any = None) -> int:
        self.registers.append(content)
        self._bits[len(self.registers) - 1] = bits
        return len(self.registers) - 1

    def _emit(
        self, node: Node, function: Callable[..., Value], operands: list[int], cost: float, bits: int
    ) -> int:
        result = self._new(bits)
        a, b = {1: lambda: (operands[0], _UNARY), 2: lambda: operands}.get(
            len(operands), lambda: (operands, _MANY)
        )()
        if self.var in node.free:
            self.loop.append((function, a, b, result))
            self.loop_cost += cost
        else:
            self.setup.append((function, a, b, result))
            self.setup_cost += cost
        return self._emit(node, arb, [result], 0.3, 0) if bits > _MOST_EXACT_BITS else result

    def _place(self, node: Node) -> int:
        if node not in self._places:
            self._places[node] = self._compile(node)
        return self._places[node]

    def _compile(self, node: Node) -> int:
        match node:
            case Num(value):
                return self._new(exact(value).height_bits() + 1, exact(value))
            case Name(name) if name == self.var:
                return self.var_register
            case Name(name):
                self.inputs.append((name, self._new(_INPUT_BITS)))
                return self.inputs[-1][1]
            case Const(name):
                return self._emit(node, _CONSTANTS[name], [], 0.3, 0)
        if isinstance(node, Binder) or (
            isinstance(node, Call) and node.name == WITHIN and not is_plain(node)
        ):
            names = sorted(node.free)
            operands = [MACHINE, *(self._place(Name(name)) for name in names)]
            return self._emit(
                node, lambda m, *values: m.operate(node, names, values), operands, 5, _INPUT_BITS
            )
        operands = [self._place(child) for child in node.children()]
        sizes = [self._bits[operand] for operand in operands]
        if isinstance(node, Neg):
            return self._emit(node, operator.neg, operands, 0.2, sizes[0])
        match node:
            case Bin("-", one, Bin("^", base, exponent)) if one is ONE and (gap := shortfall(base)):
                operands = [operands[1], self._place(gap), self._place(exponent)]
                return self._emit(node, one_minus_power, operands, 1.5, sizes[1] and sizes[1] + 1)
        if isinstance(node, Bin) and node.op != "^":
            function: Callable[..., Value] = _ARITHMETIC.get(node.op) or (
                FUNCTIONS["/"].compute if all(sizes) else operator.truediv
            )
            return self._emit(node, function, operands, 0.3, sum(sizes) if all(sizes) else 0)
        entry = FUNCTIONS[_name(node)]
        function = (
            entry.on_ball if entry.on_ball and not sizes[0] else entry if entry.cost >= 30 else entry.compute
        )
        return self._emit(node, function, operands, entry.cost, max(*sizes, 1500) if entry.keeps_exact else 0)

    def fault(self, registers: list[Any]) -> NoValue:
        """Why the result is not finite: the first step with good arguments and a bad value tells."""
        node = self.tree
        while True:
            children = node.children()
            if isinstance(node, Binder) or any(child not in self._places for child in children):
                return Imprecise("a value is too large or too close to a pole to compute")
            args = [registers[self._places[child]] for child in children]
            bad = [c for c, v in zip(children, args, strict=True) if not _usable(v)]
            if not bad:
                break
            node = bad[0]
        entry = FUNCTIONS.get(_name(node))
        if entry and all(type(arg) is fmpq or arg.is_finite() for arg in args) and entry.outside(*args):
            return Undefined(_describe(_name(node), args))
        return Imprecise("a value is too large or too close to a pole to compute")


def _usable(value: Value) -> bool:
    return type(value) is fmpq or value.is_finite() or is_infinite(value)


def _name(node: Node) -> str:
    return node.op if isinstance(node, Bin) else node.name if isinstance(node, Call) else ""


def _describe(name: str, args: list[Value]) -> str:
    shown = [decimal(arg, 6) for arg in args]
    if name == "/":
        return "it is 0/0" if shown[0] == "0" else "it divides by zero"
    if name == "^":
        return "it divides by zero" if shown[0] == "0" else f"({shown[0]})^({shown[1]}) is a complex number"
    return f"{name}({', '.join(shown)}) has no real value"


@lru_cache(maxsize=4096)
def compiled(tree: Node, var: str | None = None, var_is_ball: bool = False) -> Program:
    return Program(tree, var, var_is_ball)
