"""Checks that catch real mistakes in rows whose cells are each valid."""
