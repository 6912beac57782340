"""The ways in which a formula can fail to give a number. Each message is a clause for the reader."""


class NoValue(Exception):
    """The formula gave no number at this point."""


class Undefined(NoValue):
    """It has no real value: a pole, 0/0, a complex number."""


class Diverges(NoValue):
    """A series or an integral in it has no finite value."""


class SeemsToDiverge(Diverges):
    """Judged from the terms that were added, where their form does not tell."""


class Undecided(NoValue):
    """The numerics cannot tell. This is never held against the formula."""


class Imprecise(Undecided):
    """The working precision was too low to tell; a higher one may do."""


class OverBudget(Undecided):
    """The allowed work is spent."""
