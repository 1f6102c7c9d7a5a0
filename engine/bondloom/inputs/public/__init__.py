"""Readers for public downloads, each recognised by its structure."""
