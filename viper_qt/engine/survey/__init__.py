"""The one look at a scan. A spectrum enters; its edges, its noise and its findings leave.

Detectors measure, rules decide, and `faults/` repairs and words what was found.

detectors/  measure, and return candidates with their numbers
thresholds  the one table of what those numbers are compared with
rules       the one ordered list that says what a candidate is, and what is done about it
judging     what a rule is, and how it records its reason
scan        the survey itself, which leads the candidates to the rules through
    edges       the edges, and the element of each
    artefacts   the faults, and the traces of other elements
overrules   the survey under the settings: the user's word on an edge or a finding wins
choice      the edge in use, and its range
surveyed    what later stages get: the scan with that edge, and its repairs made
by_hand     whether the user's own repairs have done their job
"""
