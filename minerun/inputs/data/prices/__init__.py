"""Prices by date: a history, a panel of futures, or one day's curve."""
