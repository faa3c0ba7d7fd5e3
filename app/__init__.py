"""The window and the command line. Internal: programs use the package `dipolar`."""
