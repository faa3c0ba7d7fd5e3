"""One dialog a file. None of them waits for the worker."""
