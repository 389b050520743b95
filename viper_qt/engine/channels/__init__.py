"""A detector's channels enter, and their sum leaves as a spectrum.

dead_time   the factor that undoes each channel's dead time
departures  spans where one channel departs from the others, and what fills them
summing     the spectrum of a file's channels, and the step that sums them anew
"""
