"""Private. Files to and from the engine's values; no Qt.

reading/       files in, spectra and curves out
writing/       our own files: exports, settings files and projects
column_choice  `Columns`, which both of them speak of
series_log     a table of time against temperature or the like, as the log of a series
"""
