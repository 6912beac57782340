"""How large a formula may be. Each limit lies far above what papers need."""

import sys

MAX_CHARACTERS = 20_000
MAX_BRACKETS = 100  # open at once
MAX_DEPTH = 400  # of the tree: also the most terms in one row of + or *
MAX_EXPANDED_DEPTH = 1_200  # once lets, models and derivatives are written out
MAX_EXPANDED_NODES = 5_000_000
MAX_EXPANSION_STEPS = 100_000
MAX_DIGITS = 400  # in one number
MAX_EXPONENT = 5_000  # of ten, in one number
MAX_NESTED_LOOPS = 12  # sums, products and integrals inside each other
MAX_TERMS = 1_000_000  # in one finite sum or product
MAX_RECURRENCE_DEPTH = 5_000  # values that wait for earlier ones

# Trees are walked recursively, a few frames a level.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 8 * MAX_EXPANDED_DEPTH))
