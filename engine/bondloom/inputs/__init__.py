"""Input tables: their schemas, and reading them from users' files."""
