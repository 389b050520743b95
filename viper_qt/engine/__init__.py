"""Private. The numerics: arrays in, frozen results out; no Qt, no files."""
