"""`python -m pogs_cli` is the `pogs` command."""

from pogs_cli.cli.main import main

if __name__ == "__main__":
    main()
