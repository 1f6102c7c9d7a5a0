"""Immutable files, input versions and index snapshots."""
