"""Check each table against its manifest, and a sample of it against live computation."""

import argparse

from exacttables.core.distributions.verification import verify
from exacttables.core.tables.files import TableError, table_folder, table_paths


def configure(parser: argparse.ArgumentParser) -> None:
    """Add nothing: this command has no arguments."""


def run(options: argparse.Namespace) -> None:
    """Print a line for each table, and raise TableError if any fails."""
    faults = []
    for name, path in table_paths(table_folder()).items():
        try:
            print(f"{path}: checksums match; {verify(name, path)}", flush=True)
        except TableError as error:
            print(f"{path}: FAILED", flush=True)
            faults.append(str(error))
    if faults:
        raise TableError(" ".join(faults))
