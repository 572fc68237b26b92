"""Arrays and reflectarrays."""
