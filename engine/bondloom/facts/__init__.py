"""One input version, read as it was known on any given day."""
