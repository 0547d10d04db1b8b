"""Speed against fair baselines, measured in one run: python -m benchmarks [name ...]."""
