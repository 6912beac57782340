"""A data listing in; verdicts on its stated size and its printed summary out."""
