"""Private. The numerics: arrays in, frozen results out; no Qt, no files.

    spectrum     the measured scan that enters, with `settings/`
    pipeline     leads it through the folders below; `stages` remembers what is unchanged
    preparation  the order of `faults/` and `corrections/`
    edge/        E0, µb and the step
    background/  the prior and µ0
    ready_chi    what stands in for those two, for a file that holds χ(k)
    uncertainty/ the errors of χ and ρ
    extraction   the result that leaves; `normalized` is that for the edge alone

`repeats/` and `diagnostics/` run the pipeline. `numerics/`, `units` and `errors` serve all.
"""
