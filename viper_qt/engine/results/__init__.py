"""What leaves the engine. The work of the stages enters, and frozen results leave.

extraction     χ(k) and ρ(r), with their errors
verdict        what a tuning of µ0 has done to |ρ|, and `verdict_words` for it
warnings       what the finished curves tell: of low r, and of the reliable range
marks          every tick, colour and shade, from the notes and the verdict
normalization  the edge alone
separation     the scan split into µb, µ0 and the fine structure, behind an extraction
ready_chi      the same for a file that holds χ(k)
"""
