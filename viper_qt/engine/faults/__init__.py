"""What went wrong during a scan. A spectrum enters; artefacts, or a repaired µ, leave.

artefacts         the one record of a fault: its name, its size and the repair that suits it
lost_beam         where the counts show no beam, or a detector is stuck
spikes_and_steps  what neither µ0, nor fine structure, nor noise can explain in µ, found with
    cells             µ of one edge, on cells in which fine structure is evenly smooth
    roughness         how rough clean µ may be at each place, and where it is rougher
    clean_signal      the fewest cells, and perhaps a step, without which a stretch is clean
glitches          the paper's search of I0
repairs           applies repairs, by `gap_filling`
messages          what the user is told
"""
