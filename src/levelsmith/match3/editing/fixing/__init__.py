"""Bringing a designer's level to a difficulty."""
