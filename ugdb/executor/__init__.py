"""Runs statements and plans: transactions, threads and deadlines."""
