"""The solution methods: a problem in, a solution out. No files, no printing."""
