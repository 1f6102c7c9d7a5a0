"""The Celery application and the processes around it."""
