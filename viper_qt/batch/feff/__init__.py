"""Scattering paths from FEFF10. An extraction and elements enter; their paths leave.

cluster  FEFF's input
worker   what runs in FEFF's own process, also in a frozen program
running  several such processes side by side
cache    the paths of the clusters that have been computed
paths    the path at any distance, interpolated between those
search   the paths that suit a spectrum, and the ranking of neighbours
steps    the ways to wait for all that

A cluster takes a second or two. So the work is done by generators, which say how far they are
many times a second and return their result. Closing one stops FEFF.
"""
