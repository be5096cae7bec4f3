"""Tables, uploaded or swept."""
