import gc
import os
from typing import NamedTuple

import pytest

from crandall.cli import exit_status

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
gc.set_threshold(200_000, 50, 50)  # as the command does: circuits are many small tuples


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def crc(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        words = arguments[0].split() if len(arguments) == 1 else list(map(str, arguments))
        return Outcome(exit_status(words), *capsys.readouterr())

    return run
