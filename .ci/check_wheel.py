"""Builds the wheel from the sdist, and checks its files, its types and a solve elsewhere."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLACES = {"ctlea": "ctlea", "operators": "ctlea/operators", "problems": "ctlea/problems"}


def python(*arguments: object, **options: object) -> None:
    subprocess.run([sys.executable, *map(str, arguments)], check=True, **options)


def main(folder: Path) -> None:
    python("-m", "build", "--outdir", folder, ROOT, stdout=subprocess.DEVNULL)
    site, user = folder / "site", folder / "user"
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(site)
    sources = {
        f"{place}/{path.relative_to(ROOT / source).as_posix()}"
        for source, place in PLACES.items()
        for path in (ROOT / source).rglob("*.py")
    }
    if differences := packed ^ (sources | {"ctlea/py.typed"}):
        sys.exit(f"the wheel and the source differ in {sorted(differences)}")
    python("-m", "mypy", "--config-file", ROOT / "pyproject.toml", "-p", "ctlea", cwd=site)
    user.mkdir()
    for name in ("problems.py", "operators.py"):
        (user / name).write_text("raise SystemExit('ctlea imported a module of the user')")
    solve = ["solve", ROOT / "tests" / "fixtures" / "small.csp", "--algorithm=cba"]
    python("-m", "ctlea", *solve, cwd=user, env={**os.environ, "PYTHONPATH": str(site)})
    if not list(site.rglob("*.nbc")) and "NUMBA_CACHE_DIR" not in os.environ:
        sys.exit("the solve did not use the wheel")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
