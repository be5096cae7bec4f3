"""The rockfill dam of Mahmoud and Yuan (2021), on their regressions and on physics."""
