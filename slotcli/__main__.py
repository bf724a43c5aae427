"""Lets `python -m slotcli` stand for the `slotcli` command."""

from slotcli.cli.main import run

if __name__ == "__main__":
    run()
