"""The index families, and the screens and capping that they share."""
