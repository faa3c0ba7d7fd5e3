"""What the window shows and how it changes. No widgets."""
