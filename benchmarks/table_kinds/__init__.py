"""Honest tables of each kind, made by other software, and slips planted in them."""
