"""The spectra list, the messages and the status bar."""
