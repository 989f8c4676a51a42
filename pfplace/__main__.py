"""``python -m pfplace``."""

from pfplace.cli import main

if __name__ == "__main__":
    main()
