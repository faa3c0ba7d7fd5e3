"""The formats of single makers and programs, and plain arrays."""
