"""An antenna and its goals as a model to search, with the checks that correct it."""
