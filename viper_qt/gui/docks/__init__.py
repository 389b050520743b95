"""The spectra list and the controls."""
