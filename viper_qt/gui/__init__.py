"""Private. The window, its document and its worker."""
