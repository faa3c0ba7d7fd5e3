"""Motor imagery: trials, methods, their evaluation and saved models."""
