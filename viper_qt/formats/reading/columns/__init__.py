"""A table enters, and the columns that make energy and µ leave, with any doubts.

energy_axis     the column that the scan runs along, judged by its `axis_shape`
axis_units      its energies in each unit that it could have; `axis_check` tests them on the edge
assignment      the role of each column, from the user, a profile or its label
probe           measures the columns, with the engine's search for an edge and its noise
signals         the ways to make µ of columns
stated          the signals that those roles give, which come first
beam            the rules that find the monitor, where no role gives one that works
search          the signals that physics allows against it
survey          what each column does against the beam, and which are derived from others
rules           which of several signals is µ
choice          leads through those, and adds the `reference`
doubts          what the user should know about the choice, from `label_checks` and `peaks` too
counting        a counting time that only one of the detectors holds
stated_errors   the errors that the file gives
channels        a detector's channels and their dead time
samples         recognises a table of several samples' µ
"""
