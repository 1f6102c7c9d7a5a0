"""The `bondloom` command."""
