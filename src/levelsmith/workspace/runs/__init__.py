"""Bringing stages up to date, by hand or on a schedule."""
