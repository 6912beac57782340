"""Whether a side with no finite value is +inf or -inf, as `moment(1) = inf` says it is."""

from __future__ import annotations

from flint import arb

from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import INFINITY, Env, Value, is_infinite, sign
from repro.evaluation.arb.selection import choices
from repro.evaluation.outcomes import Diverges, Undecided
from repro.language.functions import SELECTORS
from repro.language.tree import ZERO, Bin, Binder, Call, Integral, Neg, Node, Sum, call, walk

_UNKNOWN = "it could not be told whether what diverges is infinite"


def extended_value(machine: Machine, tree: Node, env: Env) -> Value:
    """The value, which may be infinite. Raises `Diverges` for what diverges with neither sign."""
    try:
        return machine.value(tree, env)
    except Diverges:
        if isinstance(tree, Sum | Integral):
            if direction := _direction(machine, tree, env):
                return direction * INFINITY
            raise

    def part(node: Node) -> Value:
        return extended_value(machine, node, env)

    match tree:
        case Neg(a):
            return -part(a)
        case Bin(op, a, b):
            return _combined(op, part(a), part(b))
        case Call(name, args) if name in SELECTORS:
            possible = choices(name, list(map(part, args[:-3])), lambda index: part(args[index - 3]))
            if len(possible) == 1:
                return part(args[possible[0] - 3])
        case Call("sqrt" | "log" | "exp" | "abs", (a,)) if part(a) == INFINITY:
            return INFINITY
    raise Undecided(_UNKNOWN)


def _combined(op: str, a: Value, b: Value) -> Value:
    if op in "+-":
        if is_infinite(total := arb(a) + (b if op == "+" else -b)):
            return sign(total) * INFINITY
    elif op == "^":
        if a == INFINITY and b > 0:
            return INFINITY
    elif sign(a) * sign(b) and (op == "*" or not is_infinite(b)):
        return sign(a) * sign(b) * INFINITY
    raise Undecided(_UNKNOWN)


def _direction(machine: Machine, node: Sum | Integral, env: Env) -> int:
    """It is +inf if its negative part is finite, and -inf if its positive part is."""
    for clip, direction in (("min", 1), ("max", -1)):
        try:
            machine.value(node.with_children(call(clip, node.body, ZERO), *node.children()[1:]), env)
        except Diverges:
            continue
        return direction
    if any(isinstance(inner, Binder) for inner in walk(node.body)):  # the fault may be an inner one's
        raise Undecided(_UNKNOWN)
    return 0
