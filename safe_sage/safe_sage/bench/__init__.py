"""Benchmarks, each behind a `safe-sage bench` command."""
