"""The absorption edge. A prepared spectrum enters; E0, µb and the edge step leave.

search         where µ rises for good: this edge, and the next
normalization  E0, µb and the step, with any ranges `stored` in the file
whole_scan     µb inferred from the whole scan, with the `atom`'s tabulated fall
elements       which element and edge an E0 belongs to
attenuation    tabulated attenuation of a compound, from xraydb
"""
