"""Scattering paths from FEFF10. An extraction and an element enter; a path leaves.

cluster  FEFF's input
running  FEFF in a process of its own, and the cache of its paths
search   the path that suits a spectrum, and the ranking of neighbours

A path takes seconds. So the work is done by generators, which say how far they are many times a
second and return their result. Closing one stops FEFF.
"""
