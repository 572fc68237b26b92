"""Elements of arrays and feeds of reflectors."""
