"""A study's folder: everything is made in memory, and then takes its place at once."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from sigfold.errors import file_errors
from sigfold.pages.page import render
from sigfold.pipeline.files.outputs import Outputs
from sigfold.study.cache import RunCache, versions
from sigfold.study.findings import Findings
from sigfold.study.report import tables
from sigfold.study.report.conclusions import caveats, conclusions
from sigfold.study.report.data import results_csv, summary_json
from sigfold.study.report.latex import latex
from sigfold.study.report.markup import markdown

_OURS = re.compile(r"(tables|figures)/[a-z0-9-]+\.(md|tex|png|svg|pdf)")


def write_files(files: Mapping[Path, bytes], overwrite: bool) -> None:
    with Outputs(overwrite) as outputs:
        for path, data in files.items():
            with file_errors(path), outputs.create(path) as file:
                file.write(data)


def write_folder(findings: Findings, folder: Path, overwrite: bool) -> Path:
    from sigfold.pages.figures import house_style
    from sigfold.study.report import charts, curves, signal_plots

    RunCache.claim(folder, overwrite)
    with house_style():
        figures = {
            "charts": list(charts.charts(findings)),
            "each_recording": list(curves.by_recording(findings)),
            "signals": [*signal_plots.spectra(findings), *signal_plots.waveforms(findings)],
            "matrices": list(signal_plots.matrices(findings)),
        }
    listings = {
        "leading": tables.leading_tables(findings),
        "supporting": tables.supporting_tables(findings),
        "gaps": [table for table in [tables.gaps(findings)] if table],
        "inputs": [table for table in (tables.recordings(findings), tables.left_out(findings)) if table],
    }
    files = {"results.csv": results_csv(findings)}
    for table in (table for each in listings.values() for table in each):
        files |= {
            f"tables/{table.name}.md": markdown(table).encode(),
            f"tables/{table.name}.tex": latex(table).encode(),
        }
    for figure in (figure for each in figures.values() for figure in each):
        files |= {f"figures/{figure.name}.{suffix}": data for suffix, data in figure.files.items()}
    files["report.html"] = render(
        "sigfold.study.report",
        "page.html",
        findings=findings,
        recording=signal_plots.shown_channel(findings),
        conclusions=conclusions(findings),
        caveats=caveats(findings),
        versions=versions(),
        **figures,
        **listings,
    ).encode()
    files["summary.json"] = summary_json(findings, list(files))
    stale = [name for name in _written_before(folder) if name not in files]
    write_files({folder / name: data for name, data in files.items()}, overwrite=True)
    with file_errors(folder):
        for name in stale:
            (folder / name).unlink(missing_ok=True)
    return folder / "report.html"


def _written_before(folder: Path) -> Sequence[str]:
    """An earlier study's tables and figures, which must not be taken for this one's."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [name for name in json.loads((folder / "summary.json").read_bytes())["files"] if _OURS.fullmatch(name)]
    return []
