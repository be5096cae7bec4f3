"""What every algorithm needs around it: budget, repeats, repair, the archive and stopping."""
