"""Show the versions, the tables with their coverage and measured error, and the examples."""

import argparse
import platform

import h5py
import numpy as np

import exacttables
from exacttables._text import printable
from exacttables.cli.examples import examples
from exacttables.core.tables.files import open_table_file, table_folder, table_paths


def configure(parser: argparse.ArgumentParser) -> None:
    """Add nothing: this command has no arguments."""


def run(options: argparse.Namespace) -> None:
    """Print what is installed."""
    print(
        f"exacttables {exacttables.__version__} (Python {platform.python_version()}, "
        f"numpy {np.__version__}, h5py {h5py.__version__})"
    )
    for name, path in table_paths(table_folder()).items():
        with open_table_file(path.parent, name) as file:
            about = file.attrs
            lines = [
                f"{path}: {path.stat().st_size / 1e6:.1f} MB",
                f"  format {about['format_version'].item()}, data version {about['data_version']}",
                f"  {about['source']}",
            ]
            for variant, group in file.items():
                lines += [f"  {variant}: {group.attrs['definition']}"]
                lines += [f"    coverage: {group.attrs['coverage']}"]
                lines += [f"    measured error: {group.attrs['measured_error']}"]
        print("", *map(printable, lines), sep="\n")
    print("\nExamples")
    for name, example in examples().items():
        print(f"  {name}: {example.description}\n    Source: {example.source}")
