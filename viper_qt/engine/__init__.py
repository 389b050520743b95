"""Private. The numerics: arrays in, frozen results out; no Qt, no files.

    spectrum     the measured scan that enters, with its `detector` and with `settings/`
    pipeline     leads it through what follows; `stages` remembers what is unchanged
    preparation  the order of `channels/`, `faults/` and `corrections/`
    edge/        E0, µb and the step
    background/  the prior and µ0
    separation   the scan, split by those two; `ready_chi` stands in for a file that holds χ(k)
    uncertainty/ the errors of χ and ρ
    extraction   the result that leaves; `normalized` is that for the edge alone

`repeats/` and `diagnostics/` run the pipeline, and `feff_path` enters the first-shell fit.
`numerics/`, `units` and `errors` serve all.
"""
