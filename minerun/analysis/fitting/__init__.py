"""Price models fitted to a history, a panel of futures or a curve."""
