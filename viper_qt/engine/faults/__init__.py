"""What is found in a scan, and what reads that. Findings enter; a repaired µ, or notes, leave.

findings     the record of a fault, the record of an edge, and the reason for each
repairs      which repair suits a span, and applying repairs, by `gap_filling`
words        what the user is told of findings, and why they were called so
"""
