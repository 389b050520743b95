"""The detectors. A scan enters, and candidates leave: places, with the numbers measured there.

They decide nothing. A number is measured when a rule first asks for it, and only once.

candidate     how a candidate declares a measurement
jumps         where µ rises or falls for good
rises         `Jump`: the height and the shape of one such rise
counts        `DarkRun` and `StillRun`: where I0 is dim, or a reading stands still
i0            the paper's search of I0: where its slope is steep, and how far each glitch reaches
search        what neither µ0, nor fine structure, nor noise can explain in µ, found with
    cells         µ of one edge, on cells in which fine structure is evenly smooth
    roughness     how rough clean µ may be at each place, and where it is rougher
    clean_signal  the fewest cells, and perhaps a step, without which a stretch is clean
deviations    `Deviation`: one such place, and what I0 does there; `Remainder`: what a repair leaves
traces        `Trace` and `Foot`: how well another element's edge explains a place, or the end
spans         `Fault`: where a fault lies, relative to the edges and the ends of the scan
"""
