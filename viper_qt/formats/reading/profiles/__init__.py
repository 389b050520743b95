"""What is known of an acquisition system, as data: a table enters, and leaves with its roles.

profile   the format: a TOML text as a checked `Profile`, and back
library   the profiles beside a file, those of the site, and the shipped ones
matching  whether a profile is for a table, and what it says of its columns
"""
