"""From baskets to daily values, levels and index analytics."""
