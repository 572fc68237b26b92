"""From a problem or study file to a Study."""
