"""The synthetic market behind the demo, the tests and the benchmarks."""
