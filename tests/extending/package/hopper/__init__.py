"""Hopper is an imaginary game, which joins Levelsmith with no change to Levelsmith's code."""
