"""A table enters, and the columns that make energy and µ leave, with any doubts.

energy_axis   the column that the scan runs along, and its unit
choice        the signal: from the user's wishes, then the labels, then the data
signals       the ways to make µ of columns, rated by `edge_quality`
unlabelled    the signal, where the labels say nothing
mislabelled   corrects labels that the numbers prove wrong
doubts        what the user should know about the choice
"""
