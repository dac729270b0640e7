"""Show the versions, the tables with their coverage and measured error, and the examples."""

import argparse
import platform
from collections.abc import Iterator

import h5py
import numpy as np

import exacttables
from exacttables.cli.examples import examples
from exacttables.tables.files import open_table_file, read_manifest, table_folder


def configure(parser: argparse.ArgumentParser) -> None:
    """Add nothing: this command has no arguments."""


def run(options: argparse.Namespace) -> None:
    """Print what is installed."""
    folder = table_folder()
    libraries = (
        f"Python {platform.python_version()}, numpy {np.__version__}, h5py {h5py.__version__}"
    )
    print(f"exacttables {exacttables.__version__} ({libraries})\n\nTables in {folder}")
    for name in read_manifest(folder):
        with open_table_file(folder, name.removesuffix(".h5")) as file:
            size = (folder / name).stat().st_size / 1e6
            versions = (
                f"format {file.attrs['format_version'].item()}, data {file.attrs['data_version']}"
            )
            print(f"\n{name}: {size:.1f} MB, {versions}; {file.attrs['source']}")
            for group in file.values():
                print(*_describe(group), sep="\n")
    print("\nExamples")
    for name, example in examples().items():
        print(f"  {name}: {example.description}\n    Source: {example.source}")


def _describe(group: h5py.Group) -> Iterator[str]:
    yield f"  {group.name.lstrip('/')}: {group.attrs['definition']}"
    if "whole" in group:
        n, cells = group["whole/n"][:], np.count_nonzero(group["whole/panel_count"][:])
        yield f"    stored: {cells:,} cells, with n from {n[0]:,} to {n[-1]:,}"
    if "regions" in group:
        largest = group["regions/maximum"][:, 0]
        reach = f"n = {largest.max():,.0f}" if np.isfinite(largest).all() else "n = infinity"
        yield f"    interpolated: {largest.size} regions, out to {reach}"
    figure = {
        name: value.item() for name, value in group.attrs.items() if isinstance(value, np.ndarray)
    }
    yield (
        f"    measured error of a tail: {figure['median_absolute_error']:.0e} absolute and "
        f"{figure['median_relative_error']:.0e} relative, at the worst point of the median cell"
    )
    yield (
        f"    within the contract: {figure['share_within_limits']:.1%} of the table, which reaches "
        f"tails of {figure['smallest_tail']:.0e}"
    )
