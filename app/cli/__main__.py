"""`python -m app.cli` was released, and is `python -m cubefront.cli`."""

from cubefront.cli import main

main()
