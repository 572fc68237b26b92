"""Problem and study files, and running them."""
