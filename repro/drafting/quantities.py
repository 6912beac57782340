"""What the usual symbols stand for: F, f, S, h, Q, mu'_r, M_X, f_{i:n}. The words around them decide."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from repro.drafting.atoms import Atom, Atoms, pieces, spelling
from repro.drafting.symbols import Symbol, is_letter

_HAZARD = r"(?:hazard|failure.rate)"
_TAIL = "integral(sf(y), y = a..UPPER)/sf(a)"

#: role -> its formula in a (the argument), r (the order), i and n (rank and size), and the words for it.
ROLES = {
    "cdf": ("cdf(a)", r"distribution function|c\.?d\.?f|cumulative (?!haz)"),
    "sf": ("sf(a)", r"surviv|reliability|\bsf\b"),
    "pdf": ("pdf(a)", r"densit|p\.?d\.?f"),
    "hazard": ("hazard(a)", rf"(?<!reversed )(?<!reverse )(?<!cumulative ){_HAZARD}|\bhrf?\b"),
    "reversed hazard": ("pdf(a)/cdf(a)", rf"reversed?.{_HAZARD}|\brhrf?\b"),
    "cumulative hazard": ("-log(sf(a))", rf"(?:cumulative|integrated).{_HAZARD}|\bchr?f\b"),
    "odds": ("cdf(a)/sf(a)", r"odds? function"),
    "quantile": ("quantile(a)", r"quantile|percentile|\bqf\b|value.at.risk|invert|inverse (?:of the )?c"),
    "variate": ("quantile(a)", r"generat|simulat|random number"),
    "median": ("quantile(1/2)", r"median"),
    "mode": ("mode()", r"\bmode\b"),
    "mean": ("moment(1)", r"\bmean\b(?! (?:resid|dev|inact|wait|past|squar))|expected value|expectation"),
    "variance": ("central_moment(2)", r"variance"),
    "moment": ("moment(r)", r"(?:raw|ordinary|non.?central|crude) moment|about (?:the )?(?:origin|zero)"),
    "central moment": ("central_moment(r)", r"(?<!non.)(?<!non)central moment|about (?:the |its )?mean"),
    "mgf": ("mgf(a)", r"moment.generating|\bm\.?g\.?f"),
    "mean residual life": (_TAIL, r"(?<!reversed )mean residual|\bmrl"),
    "mean inactivity time": ("integral(cdf(y), y = LOWER..a)/cdf(a)", r"mean (?:inactivity|waiting|past)"),
    "incomplete moment": ("integral(y^r*pdf(y), y = LOWER..a)", r"(?<!upper )incomplete moment"),
    "mean deviation": ("E(abs(X - moment(1)))", r"mean (?:absolute )?deviation"),
    "median deviation": ("E(abs(X - quantile(1/2)))", r"mean (?:absolute )?deviation"),
    "Lorenz curve": ("integral(y*pdf(y), y = LOWER..quantile(a))/moment(1)", r"lorenz"),
    "Bonferroni curve": ("integral(y*pdf(y), y = LOWER..quantile(a))/(a*moment(1))", r"bonferroni"),
    "Renyi entropy": ("log(integral(pdf(y)^a, y = LOWER..UPPER))/(1 - a)", r"nyi\b"),
    "Shannon entropy": ("-E(log(pdf(X)))", r"shannon"),
    "skewness": ("central_moment(3)/central_moment(2)^(3/2)", r"skewness"),
    "kurtosis": ("central_moment(4)/central_moment(2)^2", r"kurtosis"),
    "variation": ("sqrt(central_moment(2))/moment(1)", r"coefficient of variation"),
    "order pdf": ("order_pdf(a, i, n)", r"order statistic|sample m(?:ax|in)imum"),
    "order cdf": ("beta_inc(cdf(a), i, n - i + 1)/beta(i, n - i + 1)", r"order statistic"),
    "loglik": ("loglik", r"log.{0,3}likelihood|logarithm of the likelihood"),
    "likelihood": ("product(pdf(y), y in sample)", r"(?<!log.)(?<!log)likelihood"),
}
CURVES = ("cdf", "sf", "pdf", "hazard", "reversed hazard", "cumulative hazard", "odds")
#: Authors define these in more than one way, so the words alone do not settle the formula.
_LOOSE = ("variate", "mode", "skewness", "kurtosis", "variation", "mean inactivity time")
_LEVELS = ("p", "q", "u", "pi")

#: A letter with an argument. "!" marks the role that it has when the words name none.
_FUNCTIONS = {
    "F": "cdf!, sf",
    "G": "cdf!, sf",
    "f": "pdf!",
    "g": "pdf!",
    "Fbar": "sf!",
    "Gbar": "sf!",
    "Hbar": "sf",
    "S": "sf!",
    "s": "sf",
    "R": "sf, reversed hazard, cumulative hazard",
    "h": "hazard!, reversed hazard, pdf",
    "H": "cumulative hazard, cdf, hazard",
    "Lambda": "cumulative hazard",
    "O": "odds",
    "Q": "quantile!",
    "q": "quantile",
    "x": "quantile",
    "M": "mgf, mean residual life, mean inactivity time",
}
_FUNCTIONS |= dict.fromkeys(("r", "tau", "rho", "lambda", "z", "Z", "htilde"), "reversed hazard, hazard")
_FUNCTIONS |= dict.fromkeys(("m", "mu", "e", "u", "MRL"), "mean residual life, mean inactivity time")
_VALUES = {
    "mu": "mean!",
    "M": "median, mode",
    "m": "median",
    "Me": "median",
    "Md": "median",
    "Med": "median!",
    "Mo": "mode",
    "CV": "variation",
}
_SPELLED_OUT = ("median", "mean", "mode", "variance", "skewness", "kurtosis")
_VALUES |= {"MTTF": "mean!"} | {
    spelled: f"{word}!" for word in _SPELLED_OUT for spelled in (word, word.title())
}
_SHAPES = {
    "gamma_1": "skewness",
    "gamma_2": "kurtosis",
    "beta_2": "kurtosis",
    "delta_1": "mean deviation",
    "delta_2": "median deviation",
    "CS": "skewness",
    "CK": "kurtosis",
}
_SHAPES |= dict.fromkeys(("x_0", "t_0", "x_m", "x_M", "xstar", "M_0", "M_o"), "mode")
VARIATES = ("X", "T", "Y", "Z", "x", "t")
_PLAIN_WORDS = re.findall(
    r"\w+",
    """the its and their this that for has have with then thus hence whose following corresponding associated
    respective resulting above new proposed explicit general exact theoretical population cumulative
    probability distribution density function rate raw ordinary crude central non noncentral first second
    third fourth two three four rth kth nth sth pth qth smallest largest incomplete lower total log natural
    logarithmic maximum negative marginal unconditional complete sample finite""",
)
_SIZE = (Atom("n"),)


@dataclass(frozen=True)
class Quantity:
    """One thing that a symbol may stand for. `slots` fills the letters of the role's formula."""

    role: str
    slots: dict[str, Atoms]
    sure: bool


def named(role: str, words: str) -> bool:
    return re.search(ROLES[role][1], words) is not None


def qualifier(role: str, words: str, harmless: str) -> str:
    """An unusual word before each mention of a role, such as the "harmonic" of a harmonic mean."""
    pattern, found = "moment" if "moment" in role else ROLES[role][1], ""
    for mention in re.finditer(pattern, words):
        before = re.search(
            r"([a-z]{3,})[ -](?:[^\s-]*)$", words[max(0, mention.start() - 40) : mention.start()]
        )
        if not before or before[1] in _PLAIN_WORDS or before[1] in harmless:
            return ""
        found = before[1]
    return found


def _choices(listed: str, slots: dict[str, Atoms], words: str) -> list[Quantity]:
    roles = [role.rstrip("!") for role in listed.split(", ") if role]
    usual = [role[:-1] for role in listed.split(", ") if role.endswith("!")]
    meant = [role for role in roles if named(role, words)] or usual
    return [Quantity(role, slots, bool(meant) and role not in _LOOSE) for role in meant or roles]


def rank(sub: Atoms, words: str = "") -> dict[str, Atoms] | None:
    """The i and n of a subscript such as i:n, (i), X_{(n)} or, where order statistics are the subject, 1."""
    if len(sub) == 2 and sub[0].text in VARIATES and sub[1].text == "_":
        sub = sub[1].args[0]
    bracketed = len(sub) > 2 and (sub[0].text, sub[-1].text) == ("(", ")")
    parts = pieces(sub[1:-1] if bracketed else sub, ":", ",")
    about_order = named("order pdf", words) and all(re.fullmatch("[1ijkrn]", spelling(p)) for p in parts)
    if len(parts) == 2 and (Atom(":") in sub or about_order):
        return {"i": parts[0], "n": parts[1]}
    return {"i": parts[0], "n": _SIZE} if len(parts) == 1 and (bracketed or about_order) else None


def _is_order(sub: Atoms) -> bool:
    return bool(sub) and spelling(sub) not in VARIATES and not any(a.word or a.text in ",:(" for a in sub)


def _moments(symbol: Symbol, argument: Atoms, words: str, primed: bool) -> Iterator[Quantity]:
    slots = {"r": symbol.sub}
    if argument and spelling(argument) not in ("X", "x") and not named("moment", words):
        return
    if symbol.marks == "'":
        yield Quantity("moment", slots, symbol.letter == "mu" or "moment" in words)
    elif not symbol.marks and (symbol.letter == "mu" or "moment" in words):
        central = primed and symbol.letter == "mu" and symbol.tag != "1"
        meant = _choices("central moment!" if central else "moment, central moment", slots, words)
        sure = len(meant) == 1
        yield Quantity(meant[0].role, slots, sure)
        yield Quantity("moment" if meant[0].role != "moment" else "central moment", slots, sure)


def quantities(
    symbol: Symbol, arguments: tuple[Atoms, ...], words: str, primed: bool = False
) -> list[Quantity]:
    """What a symbol may stand for where these words lead up to it, the likeliest first.

    `primed` says that the manuscript writes its raw moments with a prime.
    """
    first = arguments[0] if arguments else ()
    stem, slots = symbol.stem, {"a": first}
    about_variate = spelling(first) in ("", "X", "T", "Y", "Z")
    for letter, role in (("L", "Lorenz curve"), ("B", "Bonferroni curve")):
        if stem == letter and named(role, words) and len(arguments) == 1 and spelling(first) in _LEVELS:
            return [Quantity(role, slots, True)]
    if stem in ("ell", "l", "L", "LL", "Lambda", "Psi") and (stem == "ell" or "likelihood" in words):
        found = _choices("loglik, likelihood" if stem == "L" else "loglik!", {}, words)
        return found if symbol.tag in ("", "n") else []
    if stem in ("f", "g", "F", "G") and first and (place := rank(symbol.sub, words)):
        return [Quantity("order pdf" if stem.islower() else "order cdf", slots | place, True)]
    if named("Renyi entropy", words) and stem in ("I", "H", "J", "R", "E", "T", "gamma", "Upsilon", "RE"):
        order = symbol.sub if about_variate else first
        if len(order) == 1 and is_letter(order[0]) and spelling(order) not in ("R", *VARIATES):
            return [Quantity("Renyi entropy", {"a": order}, True)]
    if named("Shannon entropy", words) and stem in ("H", "S", "SI", "eta") and spelling(first) in "Xf":
        return [Quantity("Shannon entropy", {}, True)]
    if named("incomplete moment", words) and not about_variate and _is_order(symbol.sub):
        return [
            Quantity("incomplete moment", slots | {"r": symbol.sub}, stem not in _FUNCTIONS or stem == "m")
        ]
    if (
        stem in ("x", "t", "X", "Q", "y", "xi", "VaR")
        and not first
        and symbol.sub
        and symbol.name not in _SHAPES
    ):
        if re.fullmatch(r"[pquUPv]|gamma|0?\.\d+|1/2|frac\{1\}\{2\}", symbol.tag):
            return _choices("quantile!" if stem != "xi" else "quantile", {"a": symbol.sub}, words)
        return []
    if symbol.letter in ("mu", "m") and _is_order(symbol.sub):
        return list(_moments(symbol, first, words, primed))
    if stem == "M" and symbol.tag in VARIATES and first:
        return [Quantity("mgf", slots, True)]
    if about_variate:
        return _choices(_SHAPES.get(symbol.name) or _VALUES.get(stem, ""), {}, words)
    return _choices(_FUNCTIONS.get(stem, ""), slots, words)
