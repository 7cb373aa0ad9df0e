"""`python -m safe_sage` is the `safe-sage` command."""

from safe_sage.cli import main

if __name__ == "__main__":
    main()
