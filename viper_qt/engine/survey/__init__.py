"""The one look at a scan. A spectrum enters; its edges, its noise and its artefacts leave.

scan      the survey itself
jumps     where µ rises or falls for good
edges     which of those rises are edges, and which edge was meant
traces    the edges that only the search for artefacts can see
surveyed  what later stages get: the scan with one edge chosen, and its repairs made
"""
