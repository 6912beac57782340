"""A `Document`'s mathematics to statements, and each side of a statement to syntax trees.

`statements` finds the chains a = b = c with their conditions, as rows of `atoms`. `formulas` parses a row,
and asks `choices` wherever the notation has several readings. Knows no statistics: a `Vocabulary` says what
the letters mean.
"""
