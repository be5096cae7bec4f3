"""From a search to its result. Nothing here evaluates a design."""
