"""What neither µ0, nor fine structure, nor noise can explain. µ enters; spans and steps leave.

landmarks    where the edges are, whatever accidents the scan has
course       µ of one edge, on cells in which fine structure is evenly smooth
roughness    how rough sound µ may be at each place, and where it is rougher
explanation  the fewest cells, and perhaps a step, without which a rough stretch is sound
search       leads a course through those two, from narrow features to wide ones
runs         runs of neighbouring points
"""
