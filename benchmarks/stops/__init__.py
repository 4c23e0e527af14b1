"""Stops a first run, a pack and an update at random moments, and by filling their disk.

After each stop the same command is given again, and must end as an unbroken one does.
"""
