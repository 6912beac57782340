"""The letter's Markdown as a LaTeX or a Word document."""

from __future__ import annotations

import re

from pylatexenc.latexencode import unicode_to_latex

from repro.report.pandoc import convert

_READER = "commonmark+pipe_tables+tex_math_dollars"
_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,calc,graphicx,longtable}
\setcounter{secnumdepth}{0}
\setlength{\parindent}{0pt}
\setlength{\parskip}{.5em}
\sloppy
\newcounter{none}
\providecommand{\tightlist}{\setlength{\itemsep}{0pt}\setlength{\parskip}{0pt}}
\providecommand{\real}[1]{#1}
% A formula that is wider than the page is scaled to fit.
\newsavebox{\formula}
\def\[#1\]{\nopagebreak\sbox{\formula}{$\displaystyle #1$}\begin{equation*}%
  \ifdim\wd\formula>\linewidth\resizebox{\linewidth}{!}{\usebox{\formula}}\else\usebox{\formula}\fi
\end{equation*}}
\begin{document}
"""
_SIGNS = {"−": r"\ensuremath{-}", "ℓ": r"\ensuremath{\ell}", "→": r"\ensuremath{\to}", "\u0304": ""}
_SIGNS |= {digit: rf"\ensuremath{{{{}}_{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}


def as_latex(markdown: str) -> str:
    """A whole document in ASCII, which any TeX engine compiles with the standard packages."""
    body = convert(markdown, _READER, "latex", "--wrap=preserve", "--columns=100").decode()
    body = re.sub(r"[^\x00-\x7f]", lambda found: f"{{{_command(found[0])}}}", body)
    # A head that repeats on each page would need a second run to line up with its columns.
    body = re.sub(r"\\endhead\n.*?\\endlastfoot\n", "", body, flags=re.DOTALL)
    body = re.sub(r"\{@\{\}ll(r*)@\{\}\}(?=\n.*\n.* & Estimates )", _wrapping_estimates, body)
    body = body.replace(r"\begin{longtable}", r"{\footnotesize\begin{longtable}")
    body = body.replace(r"\end{longtable}", r"\bottomrule\end{longtable}}")
    body = body.replace(r"\subsection{Appendix}", r"\newpage\subsection{Appendix}", 1)
    return f"{_PREAMBLE}\n{body}\n\\end{{document}}\n"


def _wrapping_estimates(columns: re.Match[str]) -> str:
    """The columns of a table of fits. Its estimates wrap, in the room that the numbers leave."""
    share = max(0.86 - 0.11 * len(columns[1]), 0.2)
    return rf"{{@{{}}l>{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}{columns[1]}@{{}}}}"


def _command(letter: str) -> str:
    """What LaTeX has for a letter; one that needs a further package is given by its code."""
    if letter in _SIGNS:
        return _SIGNS[letter]
    command = unicode_to_latex(letter, unknown_char_policy="ignore", unknown_char_warning=False)
    is_standard = command and not re.match(r"\{?\\(?:cyr|CYR|ding|mathscr)", command)
    return command if is_standard else f"[U+{ord(letter):04X}]"


def as_word(markdown: str) -> bytes:
    """With Word's own equations."""
    return convert(markdown, _READER, "docx")
