"""Benchmarks beside the peers. `python -m benchmarks` prints every table."""
