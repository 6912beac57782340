"""The parts of the search for a repair, which `repro.claims.diagnose` runs.

`edits` lists the slips, `atoms` what may have been lost, and `proposals` packs their repairs by the thousand
into trees of `choices`. `screen` evaluates such a tree at once in floating point (`floats`), `fitted` and
`ratio` fit what no small edit gives, and `confirm` has the judge try the few that come close.
"""
