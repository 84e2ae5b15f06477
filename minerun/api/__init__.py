"""One function for each thing that a user asks. The commands and Python users call the same one."""
