"""What went wrong during a scan. A spectrum enters; a list of finds, or a repaired µ, leaves.

review          one list of all finds and how they stand; the repair of all that shows in µ
glitches        finds glitches and steps in I0
verdicts        judges whether one of them, or a repair, shows in µ
accidents       names what the next two find, and chooses its repair
dead_stretches  where the counts show no beam, or a reading that stands still
unexplained/    what neither µ0, nor fine structure, nor noise can explain in µ
isolation       keeps unrepaired accidents out of E0, µb and µ0; `wording` tells of them
repairs         applies the repairs that the settings list
gap_filling     the curve inside a gap, from the points on both sides
"""
