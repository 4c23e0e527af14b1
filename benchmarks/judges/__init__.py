"""Measurements of outside judges."""
