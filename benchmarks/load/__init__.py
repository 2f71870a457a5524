"""The load test of the service: `python -m benchmarks.load`."""
