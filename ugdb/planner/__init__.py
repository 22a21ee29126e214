"""Gives a syntax tree its meaning: binds names and values, and picks operators."""
