"""One reader for each file format. Each gives a `Decoded`, from which `assemble` makes the recording."""
