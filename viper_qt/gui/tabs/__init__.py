"""The pages of the middle of the window, and the views that some of them switch between."""
