"""Epochs: segments of equal length, around events or at regular steps."""
