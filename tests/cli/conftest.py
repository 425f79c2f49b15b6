import sys
import warnings
from types import SimpleNamespace

import pytest

from ctlea import cli
from ctlea.cli.terminal import show_warning


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in the folder where `write` puts files."""
    monkeypatch.chdir(tmp_path)

    def run_command(line, *more):
        monkeypatch.setattr(sys, "argv", ["ctlea", *line.split(), *map(str, more)])
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            warnings.showwarning = show_warning
            status = cli._run()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run_command
