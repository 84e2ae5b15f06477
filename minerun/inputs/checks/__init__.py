"""Every named check of a config that is valid: what may be wrong, and what goes unused."""
