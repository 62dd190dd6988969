"""Backward against forward chaining and the peers. Run it with `python -m benchmarks`."""
