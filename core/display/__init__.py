"""Numbers for drawing, without any toolkit."""
