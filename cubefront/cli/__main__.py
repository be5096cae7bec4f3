"""`python -m cubefront.cli`, for where the `cubefront` script is not on the path."""

from cubefront.cli import main

if __name__ == "__main__":
    main()
