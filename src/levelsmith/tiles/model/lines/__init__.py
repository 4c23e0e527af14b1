"""Generators that write a level line by line: the paper's, and those of the first release."""
