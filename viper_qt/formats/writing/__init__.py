"""Our own files. Results and settings enter, and whole files leave; two kinds load back.

exports        χ(k), µ(E) and ρ(r) as text or CSV, under an XDI `header`
athena         Athena projects
settings_file  settings as TOML, by way of `settings_data`
project        the spectra and settings of a whole window
atomic         writes a file whole, or leaves the old one
"""
