"""A report as one HTML page that needs no other file."""

import base64
import html
import json
from pathlib import Path

from ctlea.display import Table, tag
from ctlea.problems.errors import InputError
from ctlea.problems.formats.output import write_bytes, write_text
from ctlea.problems.formats.source import PathLike
from ctlea.report.analysis import Analysis
from ctlea.report.drawing import NamedFigure, rendered
from ctlea.report.figures import study_figures
from ctlea.report.tables import every_variant, main_tables, notices
from ctlea.study.results import Results
from ctlea.text import printable

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.2rem 0 .3rem; font-size: 1.2rem }
div, pre { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #ddd }
th { border-bottom: 2px solid #222 }
.note, figcaption { color: #555; font-size: .9rem }
figure { margin: 2.2rem 0 }
img { max-width: 100% }
summary { cursor: pointer; margin-top: 1rem }
</style>"""
_NOTE = 'class="note"'


def write_report(results: Results, folder: PathLike) -> Path:
    """Write report.html into the folder, and its figures into figures/ as PNG and SVG."""
    if not results.runs:
        raise InputError("the study has no finished runs to report")
    analysis, figures = Analysis(results), Path(folder, "figures")
    try:
        figures.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {figures}: {error.strerror}") from None
    title = results.definition["name"]
    parts = [_HEAD, tag("title", title), tag("h1", title)]
    parts += [tag("p", line) for line in notices(analysis)]
    first, *others = map(_table, main_tables(analysis))
    parts += [first, *(_figure(named, figures) for named in study_figures(analysis)), *others]
    if everything := "".join(map(_table, every_variant(analysis))):
        parts.append(f"<details><summary>Every variant</summary>{everything}</details>")
    definition = html.escape(json.dumps(results.definition, indent=2))
    parts.append(
        f"<details><summary>Definition</summary><pre>{definition}</pre></details>\n</html>\n"
    )
    page = Path(folder, "report.html")
    write_text(page, "\n".join(parts))
    return page


def _table(table: Table) -> str:
    return f"{tag('h2', table.title)}{tag('p', table.note, _NOTE)}<div>{table.html()}</div>"


def _figure(named: NamedFigure, folder: Path) -> str:
    images = {kind: rendered(named.figure, kind) for kind in ("png", "svg")}
    for kind, image in images.items():
        write_bytes(folder / f"{named.name}.{kind}", image)
    source = f"data:image/svg+xml;base64,{base64.b64encode(images['svg']).decode()}"
    image_tag = f'<img src="{source}" alt="{html.escape(printable(named.caption))}">'
    return f"<figure>{image_tag}{tag('figcaption', named.caption)}</figure>"
