"""The Live tab, and the panels that stand beside it while it is up."""
