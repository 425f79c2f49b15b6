import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

os.environ["NUMBA_CACHE_DIR"] = str(ROOT / "build" / "kernels")
os.environ["PYTHONPATH"] = os.pathsep.join([str(ROOT), str(ROOT / "tests")])

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def instances():
    folder = Path(os.environ.get("CTLEA_INSTANCES", ROOT.parent / "shared" / "instances"))
    if not (folder / "INDEX.tsv").is_file():
        pytest.skip("the public instances are absent; set CTLEA_INSTANCES to their folder")
    return folder


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write_file(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
