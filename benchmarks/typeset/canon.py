"""LaTeX without what does not show in its meaning: spaces, sizes, type styles and the order of scripts."""

from __future__ import annotations

import re

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[a-zA-Z]+|\\.|\S", re.DOTALL)
_IDLE = re.compile(
    r"\\(?:left|right|middle|[bB]igg?[lrm]?|(?:no)?limits|(?:display|text|script)style|q?quad|[ ,;:!\n]"
    r"|rm|it|bf|cal|math(?:rm|it|bf|cal|bb|sf|op)|text(?:rm|it|bf)?|mbox|operatorname|boldsymbol"
    r"|nonumber)|[~&]"
)
_SAME = {
    "dfrac": r"\frac", "tfrac": r"\frac", "dbinom": r"\binom", "tbinom": r"\binom", "leq": r"\le",
    "geq": r"\ge", "leqslant": r"\le", "geqslant": r"\ge", "neq": r"\ne", "rightarrow": r"\to", "mid": "|",
    "vert": "|", "lvert": "|", "rvert": "|", "lbrack": "[", "rbrack": "]", "lbrace": r"\{", "rbrace": r"\}",
    "ast": "*", "overline": r"\bar", "widehat": r"\hat", "widetilde": r"\tilde", "dots": "...",
    "ldots": "...", "cdots": "...", "varepsilon": r"\epsilon", "varphi": r"\phi", "vartheta": r"\theta",
    "prime": "'", "colon": ":",
}  # fmt: skip
_NAMES = [
    "exp", "log", "ln", "sin", "cos", "tan", "sec", "cot", "sinh", "cosh", "tanh", "arctan", "arcsin",
    "arccos", "lim", "max", "min", "Pr",
]  # fmt: skip
_ARGUMENTS = {r"\frac": 2, r"\binom": 2, r"\sqrt": 1, r"\bar": 1, r"\hat": 1, r"\tilde": 1}
_SYMBOLS = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu", "xi",
    "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega", "Gamma", "Delta", "Theta", "Lambda",
    "Sigma", "Phi", "Psi", "Omega", "Pi", "sum", "prod", "int", "infty", "partial", "le", "ge", "ne", "to",
    "in", "sim", "approx", "propto", "times", "cdot", "pm", "ell", "over", "choose", "lfloor", "rfloor",
    "lceil", "rceil", "top", "equiv", "Rightarrow", "{", "}", "\\", "begin{cases}", "end{cases}",
]  # fmt: skip


def is_plain(latex: str) -> bool:
    """Whether it uses only commands that are known here, and so compiles anywhere."""
    known = {*_SAME, *_NAMES, *_SYMBOLS}
    commands = (token for token in _TOKEN.findall(latex) if token[0] == "\\")
    balanced = latex.count("{") == latex.count("}") and latex.count(r"\left") == len(
        re.findall(r"\\right\b", latex)
    )
    closed = latex.isascii() and not re.search(r"[$#%]|\\mathbf ?\{? ?\\|\\text\w*\{[^{}]*_", latex)
    return (
        balanced and closed and all(c[1:] in known or c in _ARGUMENTS or _IDLE.fullmatch(c) for c in commands)
    )


def _item(tokens: list[str]) -> str:
    token = tokens.pop() if tokens else ""
    if token == "{":
        return _sequence(tokens)
    if token in (r"\left", r"\right") and tokens[-1:] == ["."]:
        return tokens.pop()[:0]
    if _IDLE.fullmatch(token):
        return _item(tokens) if tokens[-1:] == ["{"] else ""
    token = _SAME.get(token[1:], token) if token[:1] == "\\" else token
    if token[1:] in _NAMES:
        return token[1:]
    return token + "".join(f"<{_argument(tokens)}>" for _ in range(_ARGUMENTS.get(token, 0)))


def _argument(tokens: list[str]) -> str:
    while tokens and tokens[-1] != "{" and _IDLE.fullmatch(tokens[-1]):
        tokens.pop()
    return _item(tokens)


def _sequence(tokens: list[str]) -> str:
    text = ""
    while tokens and tokens[-1] != "}":
        if tokens[-1] in (r"\over", r"\choose"):
            name = r"\frac" if tokens.pop() == r"\over" else r"\binom"
            return f"{name}<{text}><{_sequence(tokens)}>"
        scripts = {"_": "", "^": ""}
        while tokens and tokens[-1] in "_^'":
            kind = tokens.pop()
            script = "'" if kind == "'" else _argument(tokens)
            scripts["_" if kind == "_" else "^"] += re.sub(r"^\^<('+)>$", r"\1", script)
        marked = "".join(f"{kind}<{script}>" for kind, script in scripts.items() if script)
        text += marked or (_item(tokens) if tokens[-1:] != ["}"] else "")
    del tokens[-1:]
    return text


def canonical(rows: list[str]) -> str:
    r"""One text for all the ways to write the rows of a display.

    >>> canonical([r"f = {a \over b} x^2_i +", r"+ \left(y\right)."]) == canonical([r"f=\frac ab x_i^2+(y)"])
    True
    """
    text = ""
    for row in rows:
        row = re.sub(
            r"\\left\\\{\s*\\begin\{(?:matrix|array\}\{\w+)\}(.*)\\end\{\w+\}\s*\\right\.",
            r"\\begin{cases}\1\\end{cases}",
            row,
        )
        row = re.sub(r"\\begin\{pmatrix\}([^&]*?)\\\\([^&]*?)\\end\{pmatrix\}", r"\\binom{\1}{\2}", row)
        own = _sequence(_TOKEN.findall(row)[::-1])
        repeated = next(
            (sign for sign in ("+", "-", "=", r"\times") if text.endswith(sign) and own.startswith(sign)), ""
        )
        text += own[len(repeated) :]
    return text.replace(r"\\\end", r"\end").rstrip(".,;")
