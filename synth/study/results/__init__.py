"""A run's folder, and all that is said of a finished design."""
