"""The Imagery tab and its pages."""
