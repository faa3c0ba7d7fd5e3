"""The project file, and the analysis that loads its results and stores new ones."""
