"""The build command."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from .profile import RELEASE, read_profile
from .running import compute_cells
from .writing import write_table


def main(arguments: Sequence[str] | None = None) -> None:
    """Build the tables of a profile."""
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("--profile", default="release", help="'release', or a TOML file")
    parser.add_argument("--out", type=Path, default=Path("data"), help="the folder to write")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="worker processes")
    options = parser.parse_args(arguments)

    profile = read_profile(RELEASE if options.profile == "release" else Path(options.profile))
    cells = [cell for listed in profile.cells.values() for cell in listed]
    finished = compute_cells(sorted(cells, key=lambda cell: -cell.cost), options.jobs)
    results = dict(tqdm(finished, total=len(cells), unit="cell", disable=None))
    for name in profile.settings:
        write_table(options.out, name, profile, results)


if __name__ == "__main__":
    main()
