"""Runs compiled trees, counts the work, and raises the precision where a ball comes out too wide."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from flint import ctx, fmpq

from repro.evaluation.arb.numbers import Env, Value, accuracy, blur, is_infinite, key
from repro.evaluation.arb.program import MACHINE, compiled, run
from repro.evaluation.outcomes import Diverges, Imprecise, OverBudget, Undefined
from repro.language.tree import Node

MAX_PRECISION = 17_000
_MOST_REMEMBERED = 60_000
Operation = Callable[["Machine", Any, Env], Value]


class Machine:
    """Arithmetic runs at Arb's working precision; quadrature, series and roots aim at `goal` bits.

    `estimated` is set by whatever adds an error estimate that is not a proof. With `second_method`,
    integrals and series are taken another way, to confirm a result.
    """

    def __init__(self, operations: Mapping[type, Operation], budget: float, second_method: bool) -> None:
        self.operations, self.second_method = operations, second_method
        self.work, self.limit = 0.0, budget
        self.goal, self.rate = 53, 1.0
        self.estimated = False
        self.memory: dict[Hashable, Any] = {}

    def charge(self, cost: float) -> None:
        self.work += cost * self.rate
        if self.work > self.limit:
            raise OverBudget("the work budget is spent")

    @contextmanager
    def precision(self, bits: int, goal: int) -> Iterator[None]:
        if bits > MAX_PRECISION:
            raise Imprecise(f"it needs more than {MAX_PRECISION} bits of precision")
        before = ctx.prec, self.goal, self.rate
        ctx.prec, self.goal, self.rate = bits, goal, 0.85 + (bits / 400) ** 1.6
        try:
            yield
        finally:
            ctx.prec, self.goal, self.rate = before

    def sharper(self, extra: int) -> Any:
        """More bits for both the arithmetic and the goal."""
        return self.precision(ctx.prec + extra, self.goal + extra)

    @contextmanager
    def allowance(self, work: float) -> Iterator[None]:
        """Spend at most `work` more inside."""
        before = self.limit
        self.limit = min(before, self.work + work)
        try:
            yield
        finally:
            self.limit = before

    def value(self, tree: Node, env: Env) -> Value:
        return Function(self, tree, None, env)(None)

    def accurately(
        self, compute: Callable[[], Value], bits: float, floor: float = -math.inf, most: int = 4096
    ) -> Value:
        """Repeat with up to `most` more bits, until `bits` are right or the radius is below 2^floor.

        If that cannot be had, the best ball is returned.
        """
        best, extra = None, 0
        while True:
            try:
                if extra:
                    with self.sharper(extra):
                        value = compute()
                else:
                    value = compute()
            except Imprecise:
                if extra >= most:
                    if best is None:
                        raise
                    return best
                extra = min(most, 4 * extra or 256)
                continue
            known = accuracy(value)
            if known >= bits or blur(value) <= floor or extra >= most:
                return value
            if best is not None and known > 2 and blur(value) > blur(best) - 8:
                return best  # more bits do not help: a slow series has given what it can
            best = value
            missing = min(bits - known, blur(value) - floor) if known > 2 else max(128, 2 * extra)
            extra = min(most, extra + 32 * math.ceil((missing + 8) / 32))

    def operate(self, node: Node, names: Sequence[str], values: Sequence[Value]) -> Value:
        """A sum, integral, root or limit. Each is remembered, so an inner one is not taken twice."""
        label = (node, ctx.prec, self.goal, *map(key, values))
        if label not in self.memory:
            if len(self.memory) > _MOST_REMEMBERED:
                self.memory.clear()
            before, self.estimated = self.estimated, False
            try:
                result = self.operations[type(node)](self, node, dict(zip(names, values, strict=True)))
                self.memory[label] = result, self.estimated
            except (Diverges, Undefined) as failure:
                self.memory[label] = failure.with_traceback(None), self.estimated
            finally:
                self.estimated = before
        result, estimated = self.memory[label]
        self.estimated |= estimated
        if isinstance(result, Exception):
            raise type(result)(*result.args)
        return result


class Function:
    """A tree as a function of one variable, the others being fixed. Calls give a value or raise."""

    def __init__(self, machine: Machine, tree: Node, var: str | None, env: Env, ball: bool = False) -> None:
        self.machine, self.env = machine, env
        self.program = compiled(tree, var, ball)
        self._ready: dict[tuple[int, int], list[Any]] = {}

    def _registers(self) -> list[Any]:
        program = self.program
        registers = program.registers.copy()
        registers[MACHINE] = self.machine
        for name, index in program.inputs:
            registers[index] = self.env[name]
        self.machine.charge(program.setup_cost)
        run(program.setup, registers)
        self._ready[ctx.prec, self.machine.goal] = registers
        return registers

    def __call__(self, at: Value) -> Value:
        program, machine = self.program, self.machine
        registers = self._ready.get((ctx.prec, machine.goal)) or self._registers()
        machine.charge(program.loop_cost)
        registers[1] = at
        run(program.loop, registers)
        value = registers[program.result]
        if type(value) is fmpq or value.is_finite() or is_infinite(value):
            return value
        raise program.fault(registers)
