"""Recordings: readers, channel names and positions, channel quality and filters."""
