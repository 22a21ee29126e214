"""Benchmarks, run with `python -m benchmarks`. Each compares times taken in the same run."""
