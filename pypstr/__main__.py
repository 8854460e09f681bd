"""`python -m pypstr`."""

from pypstr.cli import main

if __name__ == "__main__":
    main()
