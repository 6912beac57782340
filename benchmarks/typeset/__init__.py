"""How exactly formulas are read from PDF, Word and JATS. See `python -m benchmarks.typeset --help`."""
