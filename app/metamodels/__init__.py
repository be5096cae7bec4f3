"""Jobs on datasets, and the designs that they suggest simulating next."""
