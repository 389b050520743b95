"""Controls that follow from the declarations of the settings."""
