"""From bytes to tables, and from tables to spectra."""
