import hashlib
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent


def _kernel_cache():
    """Numba misses a change in a helper from another file, so each state of the source gets one."""
    folders = ("ctlea", "operators", "problems")
    texts = [path.read_bytes() for f in folders for path in sorted((ROOT / f).rglob("*.py"))]
    kernels = [text for text in texts if any(w in text for w in (b"numba", b".jit ", b"record("))]
    mode = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    return ROOT / "build" / "kernels" / hashlib.sha256(b"".join([mode, *kernels])).hexdigest()[:12]


os.environ["NUMBA_CACHE_DIR"] = str(_kernel_cache())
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
