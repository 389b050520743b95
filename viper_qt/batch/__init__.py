"""Private. Many files enter; a folder of exports and a summary leave. No Qt.

run           `extract_files`, which leads the way
job           what is done to each input: read, extract and render
samples       groups the inputs that are repeats, and merges them
merges        the samples of a project, and the merge that each must have
marks         how each of many scans stands
parallel      runs the jobs on an executor
output_names  names that overwrite nothing of the user's
outcome       what became of each spectrum, and the summary table
shells        `fit_shell` and `fit_shells`, and the standards that they take
series        what a series runs along, and a run over all of its spectra
digests       what a series keeps of each spectrum, on all cores but one
draws         a folder of plausible χ(k)
"""
