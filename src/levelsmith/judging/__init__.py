"""Judges play levels and constraints test them. Players' own results are read here too."""
