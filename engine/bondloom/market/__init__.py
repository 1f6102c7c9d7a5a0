"""Market conventions: dates, calendars, day counts, ratings and countries."""
