"""Printed numbers as intervals, and the arithmetic that ties the cells of a table to each other."""
