"""Private. Files to and from the engine's values; no Qt."""
