"""`python -m app.cli`, for where the `cubefront` script is not on the path."""

from app.cli import main

main()
