"""A study's folder: everything is made in memory, and then takes its place at once."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import resources
from pathlib import Path

from sigfold.pipeline.files.outputs import Outputs, blaming
from sigfold.study.findings import Findings
from sigfold.study.report import tables
from sigfold.study.report.data import results_csv, summary_json
from sigfold.study.report.markup import latex, markdown, visible
from sigfold.study.store import Store, versions

_OURS = re.compile(r"(tables|figures)/[a-z0-9-]+\.(md|tex|png|svg)")


def write_files(files: Mapping[Path, bytes], overwrite: bool) -> None:
    with Outputs(overwrite) as outputs:
        for path, data in files.items():
            with blaming(path), outputs.create(path) as file:
                file.write(data)


def write_folder(findings: Findings, folder: Path, overwrite: bool) -> Path:
    from sigfold.study.report import charts, portraits, style

    Store.claim(folder, overwrite)
    with style.house_style():
        plates = {
            "charts": list(charts.charts(findings)),
            "signals": [*portraits.spectra(findings), *portraits.waveforms(findings)],
            "matrices": list(portraits.matrices(findings)),
        }
    listings = {
        "leading": tables.leading_tables(findings),
        "supporting": tables.supporting_tables(findings),
        "gaps": [table for table in [tables.gaps(findings)] if table],
        "inputs": [tables.recordings(findings)],
    }
    files = {"results.csv": results_csv(findings)}
    for table in (table for each in listings.values() for table in each):
        files |= {
            f"tables/{table.name}.md": markdown(table).encode(),
            f"tables/{table.name}.tex": latex(table).encode(),
        }
    for plate in (plate for each in plates.values() for plate in each):
        files |= {f"figures/{plate.name}.png": plate.png, f"figures/{plate.name}.svg": plate.svg}
    files["report.html"] = _page(findings=findings, subject=portraits.subject_of(findings), **plates, **listings)
    files["summary.json"] = summary_json(findings, list(files))
    stale = [name for name in _written_before(folder) if name not in files]
    write_files({folder / name: data for name, data in files.items()}, overwrite=True)
    with blaming(folder):
        for name in stale:
            (folder / name).unlink(missing_ok=True)
    return folder / "report.html"


def _written_before(folder: Path) -> Sequence[str]:
    """An earlier study's tables and figures, which must not be taken for this one's."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [name for name in json.loads((folder / "summary.json").read_bytes())["files"] if _OURS.fullmatch(name)]
    return []


def _page(**content: object) -> bytes:
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["visible"] = visible
    template = resources.files("sigfold.study.report").joinpath("page.html").read_text("utf-8")
    return environment.from_string(template).render(versions=versions(), **content).encode()
