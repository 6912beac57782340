"""Glyphs with their places and styles to words and LaTeX, whichever format they come from."""
