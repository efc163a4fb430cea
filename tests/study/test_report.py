import base64
import csv
import hashlib
import html
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import edfio
import pytest
from signals import emg

import sigfold
from sigfold.study.plan import THESIS_METHODS
from sigfold.study.report.latex import latex
from sigfold.study.report.markup import Cell, ReportTable, markdown
from sigfold.study.report.style import line_styles
from sigfold.study.report.tables import leading_tables, supporting_tables

NAME, LABEL = "=a_b&c%d'$x^$.edf", '=<i>EMG"$\\x$&'
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("study")
    ranges = {"physical_range": (-2048, 2047), "digital_range": (-2048, 2047)}
    for seed, name in enumerate((NAME, "z.edf")):
        signal = edfio.EdfSignal(
            emg(3000, 1, seed).ravel().astype(float), 1000, label=LABEL, physical_dimension="$\\V$", **ranges
        )
        edfio.Edf([signal]).write(place / name)
    sigfold.compare(place, place / "out", methods="h264,variance+h264", cf=[70, 80, 99.9], jobs=1)
    return place / "out"


def test_names_stay_text_in_the_page_and_the_csv(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert "<i>" not in page
    assert f"{NAME}, channel {LABEL}" in html.unescape(page)
    row = next(csv.DictReader((folder / "results.csv").read_text("utf-8").splitlines()))
    assert (row["recording"], row["label"]) == ("'" + NAME, "'" + LABEL)


def test_names_stay_text_in_the_figures(folder):
    texts = list(ElementTree.parse(folder / "figures" / "spectra-1-h264.svg").getroot().itertext())
    assert f"{NAME}, channel {LABEL}" in texts
    assert "(dB re 1 $\\V$²/Hz)" in texts


def test_names_stay_text_in_latex_and_markdown(folder):
    assert (
        r"=a\_b\&c\%d\textquotesingle{}\$x\textasciicircum{}\$.edf &" in (folder / "tables/recordings.tex").read_text()
    )
    table = ReportTable("t", "T", "", ["A"], [[Cell('[<a>|"--\\{~}\n筋')]])
    assert (
        r"{[}\textless{}a\textgreater{}\textbar{}\textquotedbl{}-{}-\textbackslash{}\{\textasciitilde{}\}"
        r"\textbackslash{}n{[}U+7B4B{]} \\"
    ) in latex(table)
    assert r'| \[\<a\>\|"--\\{\~}\\n筋 |' in markdown(table)


def test_the_summary_has_the_hashes_the_missing_points_and_every_file(folder):
    summary = json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary["inputs"][0]["sha256"] == {NAME: hashlib.sha256((folder.parent / NAME).read_bytes()).hexdigest()}
    assert summary["versions"]["sigfold"] == sigfold.__version__
    lost = [mean for mean in summary["means"] if mean["target"] == "cf 99.9"]
    assert {(mean["value"], mean["reason"].split()[0]) for mean in lost} == {(None, "unreachable")}
    written = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*") if path.is_file()}
    assert written == {*summary["files"], "summary.json"}


def test_the_page_refers_to_nothing_outside_itself(folder):
    page = (folder / "report.html").read_text("utf-8")
    pictures = [
        base64.b64decode(each).decode() for each in re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    ]
    assert len(pictures) == len(list(folder.glob("figures/*.png"))) >= 10
    assert not [each for text in (page, *pictures) for each in re.findall(r'(?:src|href)="(?!#|data:)', text)]


def test_the_page_opens_with_the_finding_and_the_main_chart(folder):
    opening = (folder / "report.html").read_text("utf-8").partition("<nav>")[0]
    assert "has the lowest PRDN" in opening
    assert re.findall(r'<figure id="(.*?)"', opening) == ["rate-distortion"]


def test_every_figure_is_written_in_three_formats(folder):
    stems = [{path.stem for path in folder.glob(f"figures/*.{suffix}")} for suffix in ("png", "svg", "pdf")]
    assert stems[0] == stems[1] == stems[2] > {"recordings-1-h264", "waveform-1-square-h264"}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_every_table_compiles_within_the_margins(folder, tmp_path, columns):
    signals = [emg(3000, 1, seed).ravel() for seed in range(2)]
    steps = sigfold.ablate(signals, codecs="h264,dct2d", effort="fast", fs=1000, bits=12, jobs=1)
    cell = Cell("−10.25", ["[−12.50, −8.00]", "p = 0.012"])
    huge = [[Cell(f"fixed:length={at}+percent-difference+jpeg2000:levels=5"), *[cell] * 9] for at in range(30)]
    tables = [*leading_tables(steps), *supporting_tables(steps), ReportTable("huge", "Huge", "", ["A"] * 10, huge)]
    sources = [*map(latex, tables), *(path.read_text("utf-8") for path in folder.glob("tables/*.tex"))]
    preamble = rf"\documentclass[{columns}]{{article}}\usepackage[T1]{{fontenc}}\usepackage{{booktabs,tabularx}}"
    body = "".join(f"{source}\\clearpage\n" for source in sources)
    (tmp_path / "a.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n", "utf-8")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0
    assert re.findall(rb"(?:Overfull|Float too large).*", done.stdout) == []


def test_no_two_methods_look_alike_in_grey():
    grey = {
        (look["marker"], look["fillstyle"], look["linestyle"])
        for look in line_styles([*THESIS_METHODS, "auto"]).values()
    }
    assert len(grey) == 11


@pytest.mark.slow
def test_a_later_study_removes_the_figures_of_an_earlier_one_and_nothing_else(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "out")
    (tmp_path / "out" / "figures" / "mine.png").write_bytes(b"")
    sigfold.compare(folder.parent / "z.edf", tmp_path / "out", methods="predict", lossless=True)
    names = {path.stem for path in (tmp_path / "out" / "figures").iterdir()}
    assert names == {"mine", "means", "speed-encoding", "speed-decoding"}


# Frames give the exact widths, which a headless window cannot go down to.
PROBE = """<body><script>
function probe(frame) {
  const page = frame.contentDocument, pictures = [...page.images];
  page.querySelectorAll("details").forEach(each => each.open = true);
  document.body.append(`[${frame.width} wide ${page.documentElement.scrollWidth}`
    + ` drawn ${pictures.filter(each => each.naturalWidth && each.width >= 300).length}`
    + ` italic ${page.querySelectorAll("i").length}]`);
}
</script>
<iframe width=1280 src="%s" onload="probe(this)"></iframe>
<iframe width=360 src="%s" onload="probe(this)"></iframe>"""


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="no chromium or Chrome is installed")
def test_a_browser_with_no_network_draws_every_figure_at_laptop_and_phone_width(folder, tmp_path):
    (tmp_path / "probe.html").write_text(PROBE % (((folder / "report.html").as_uri(),) * 2))
    flags = "--headless --no-sandbox --disable-gpu --hide-scrollbars --allow-file-access-from-files --no-first-run"
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [BROWSER, *flags.split(), *offline, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    shown = subprocess.run([*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120)
    count = len(list(folder.glob("figures/*.svg")))
    for width in (1280, 360):
        assert f"[{width} wide {width} drawn {count} italic 0]" in shown.stdout
