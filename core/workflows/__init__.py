"""Whole jobs that the window and the commands both run: exporting a recording, cleaning many, measuring a study."""
