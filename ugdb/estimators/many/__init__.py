"""Queries about many nodes or edges at once: `*`, TO ALL, SPREAD, IMPORTANCE and PATHS."""
