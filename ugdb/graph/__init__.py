"""Graphs as arrays, with the searches, coins and reductions that methods share."""
