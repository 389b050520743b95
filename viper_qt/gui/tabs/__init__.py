"""The pages of the middle of the window."""
