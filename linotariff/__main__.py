"""Run the command line as `python -m linotariff`."""

from linotariff.cli import main

if __name__ == "__main__":
    main()
