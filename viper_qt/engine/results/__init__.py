"""What leaves the engine. The work of the stages enters, and frozen results leave.

extraction     χ(k) and ρ(r), with their errors
normalization  the edge alone
separation     the scan split into µb, µ0 and the fine structure, behind an extraction
ready_chi      the same for a file that holds χ(k)
"""
