"""Users' files: the only place that knows formats, units and spellings."""
