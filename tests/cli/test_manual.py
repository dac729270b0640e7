"""The manual's page on the command line shows real output, and every flag."""

import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "command-line.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```console\n\$ exacttables (.*)\n((?s:.*?))```", PAGE))


@pytest.mark.parametrize("command", ["test", "pvalue", "table"])
def test_output_is_as_shown(cli, command):
    (line,) = (line for line in EXAMPLES if line.startswith(command))
    assert cli(*shlex.split(line)) == (0, EXAMPLES[line], "")


@pytest.mark.parametrize("command", ["check", "test", "pvalue", "table"])
def test_every_flag_is_documented(cli, command):
    pages = PAGE + (DOCS / "files.md").read_text(encoding="utf-8")
    flags = set(re.findall(r"\s(--[a-z-]+) ", cli(command, "--help")[1])) - {"--help"}
    assert len(flags) > 5
    assert flags <= set(re.findall(r"--[a-z-]+", pages))
