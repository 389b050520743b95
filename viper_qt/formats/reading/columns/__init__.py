"""A table enters, and the columns that make energy and µ leave, with any doubts.

energy_axis  the column that the scan runs along, and its unit; `axis_check` tests it on the edge
stated       the µ that the labels give, which comes first
candidates   for a search, every way to make µ of the columns, each one of the `signals`
survey       what is physically so of the columns, measured by `probe` and `steps`
evidence     weighs each candidate by that and by the labels
choice       takes the best, with its `reference`
doubts       what the user should know about the choice
counting     a counting time that only one of the detectors holds
stated_errors  the errors that the file gives
channels     a detector's channels and their dead time
samples      recognises a table of several samples' µ
"""
