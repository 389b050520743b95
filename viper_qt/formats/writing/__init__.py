"""Our own files. Results and settings enter, and whole files leave; two kinds load back.

exports        χ(k), µ(E) and ρ(r) as text or CSV, under an XDI `header` with `source_fields`
athena         Athena projects, with all of the `athena_keys`; `athena_step` suits a short scan
results        what those two take: an extraction, or the edge of a short scan
series         the matrix and the trends of a series, as CSV
shells         fits of shells, as CSV; shell_model: their model, for a project
mixtures       the fractions and the curves of mixtures, as CSV; `mixture_setup` is in projects
paragraph/     what was done, in words for a paper
profiles       a choice of columns, as a profile
settings_file  settings as TOML, by way of `settings_data`
project        the spectra and settings of a whole window
merge          a merge in a project, as a value that follows from its scans
series_axis    what a project's series runs along, with its log
inputs         the files that no output may replace
atomic         writes a file whole, by way of `drafts`, or leaves the old one
"""
