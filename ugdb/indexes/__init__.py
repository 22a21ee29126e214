"""Indexes derived from a graph: arrays in, arrays out."""
