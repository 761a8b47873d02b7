"""Benchmarks: scatgrid beside its peers, as whole processes."""
