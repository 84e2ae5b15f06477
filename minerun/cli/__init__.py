"""Arguments, progress and exit codes. A command imports what it needs only when it runs."""
