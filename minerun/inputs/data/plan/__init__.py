"""A life-of-mine plan by year, as analysts keep it."""
