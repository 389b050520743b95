"""What the tables say about an element. Symbols and energies enter; tabulated values leave.

table        the edges, and which of them a measured energy belongs to
atom         the width and the fall of one level's absorption
bonds        the shortest bond of an absorber
onsets       where its multi-electron excitations set in
attenuation  the attenuation of a compound, from xraydb
formula      a chemical formula as amounts of elements
"""
