"""Private. The numerics: arrays in, frozen results out; no Qt, no files.

`pipeline` leads a `spectrum`, with its `settings/`, through these folders in turn, and `stages`
remembers what is unchanged:

    channels/     the sum of a `detector`'s channels
    survey/       the edges, the noise and the `faults/` of the scan, and their repair
    corrections/  of µ, and of the energy
    edge/         E0, µb and the step
    uncertainty/  the errors of µ, and later those of χ and ρ
    background/   the prior and µ0
    results/      what leaves

`diagnostics/`, `repeats/` and `analysis/` run the pipeline.
`elements/`, `numerics/`, `units`, `notes` and `errors` serve all.
"""
