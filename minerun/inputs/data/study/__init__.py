"""A published study's cash-flow table, read by its arithmetic first and its words second."""
