"""Bond and CDS indices calculated from their rulebooks."""
