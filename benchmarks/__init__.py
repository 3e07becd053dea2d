"""What pulsegate costs, beside its cheapest peer: `python -m benchmarks`."""
