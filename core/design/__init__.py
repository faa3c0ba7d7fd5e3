"""A study's design: whose each recording is, and what its columns and stretches say about it."""
