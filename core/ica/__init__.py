"""Independent component analysis, and what kind of source each component is."""
