"""The command line: flags, printing, progress and exit codes. It only translates for `commands`."""
