"""HTML pages that hold all they need, and so open offline."""
