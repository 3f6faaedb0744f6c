"""Run the command line as `python -m nkindex`."""

from nkindex.main import main

if __name__ == "__main__":
    main()
