"""Paper to `Audit`: split the work into units, run or recall them, and set the result against the errata."""
