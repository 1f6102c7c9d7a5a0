"""Celery tasks and the canvas that joins them."""
