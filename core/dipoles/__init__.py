"""The template anatomy, the head model and the dipole fit."""
