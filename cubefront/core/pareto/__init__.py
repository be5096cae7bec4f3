"""Sets of evaluated designs, and ways to choose among them."""
