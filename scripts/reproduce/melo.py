"""Rebuild table 6.1 of Melo 2014 on our recordings, and put the thesis's claims to the test. Prints Markdown."""

import argparse
import statistics
from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

import sigfold
from scripts.datasets import paths
from sigfold.pages.figures import house_style
from sigfold.study.plan import THESIS_CF, THESIS_METHODS
from sigfold.study.report.curves import draw_curves
from sigfold.study.report.style import line_styles
from sigfold.study.report.tables import number
from sigfold.study.results import Results
from sigfold.study.rows import MEASURES
from sigfold.study.statistics import MeanEstimate

SETS = ("emg-2k", "emg-raw")
*FITTED, H264, H264_PD, H264_SIM, HEVC, HEVC_PD, HEVC_SIM, MMP = THESIS_METHODS
# The thesis names no number of wavelet levels, and five is Kakadu's default. Ours are fitted to the matrix.
J2K, J2K_PD, J2K_SIM = (f"{method}:levels=5" for method in FITTED)
EXTENDED = "fixed:length=32+mmp"

# Mean PRD (%) at each compression factor, on the thesis's own 13 recordings.
THESIS = {
    J2K: (1.53, 2.38, 4.05, 8.27),
    J2K_PD: (1.46, 2.26, 3.81, 7.65),
    J2K_SIM: (1.88, 2.86, 4.95, 10.09),
    H264: (2.93, 4.03, 5.99, 10.21),
    H264_PD: (2.79, 3.83, 5.73, 9.79),
    H264_SIM: (2.89, 3.95, 5.78, 9.87),
    HEVC: (1.71, 2.33, 3.56, 6.47),
    HEVC_PD: (1.67, 2.32, 3.55, 6.49),
    HEVC_SIM: (1.65, 2.23, 3.38, 6.14),
    MMP: (1.38, 2.13, 3.62, 7.00),
}

# Section 6.5: the claim, the method that it says is better, and the one that it says is worse.
CLAIMS = (
    ("`percent-difference` helps JPEG 2000", J2K_PD, J2K),
    ("`percent-difference` helps H.264", H264_PD, H264),
    ("`percent-difference` helps HEVC", HEVC_PD, HEVC),
    ("`similarity` helps H.264", H264_SIM, H264),
    ("`similarity` helps HEVC", HEVC_SIM, HEVC),
    ("JPEG 2000 is better without `similarity`", J2K, J2K_SIM),
    ("JPEG 2000 prefers `percent-difference` to `similarity`", J2K_PD, J2K_SIM),
    ("H.264 prefers `percent-difference` to `similarity`", H264_PD, H264_SIM),
    ("HEVC prefers `similarity` to `percent-difference`", HEVC_SIM, HEVC_PD),
    ("HEVC beats JPEG 2000", HEVC, J2K),
    ("HEVC beats H.264", HEVC, H264),
    ("MMP-Bio beats JPEG 2000", MMP, J2K),
    ("MMP-Bio beats JPEG 2000 with `percent-difference`", MMP, J2K_PD),
    ("MMP-Bio beats H.264 with `percent-difference`", MMP, H264_PD),
)
LEVEL = 3.0
"""The BD-rate, in percent, within which two methods count as level."""
METHODS = (*THESIS, *FITTED, EXTENDED, "auto")

# At CF 85: the combinations of section 7.2, and the other reading of the radius; each with its reference.
VARIANTS = {
    "similarity+percent-difference+hevc": HEVC_SIM,
    "similarity+mmp-bio": MMP,
    "square+percent-difference+mmp-bio": MMP,
    "similarity+mmp": EXTENDED,
    "square+percent-difference+mmp": EXTENDED,
    f"{MMP}:radius=distance": MMP,
}


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")


def listed(means: Iterable[MeanEstimate]) -> str:
    return " / ".join("missing" if each.value is None else f"{each.value:.2f}" for each in means)


def prds(results: Results, method: str) -> str:
    return listed(results.mean("prd", method, target) for target in results.targets)


def interval(rate: MeanEstimate) -> str:
    if rate.low is None:
        return f"missing: {rate.reason or 'one recording gives no interval'}"
    return "{} [{}, {}]".format(*(number(each, 1, "+") for each in (rate.value, rate.low, rate.high)))


def verdict(rate: MeanEstimate, low: float, high: float) -> str:
    """Whether the interval lies within the range that is claimed, outside it, or across its edge."""
    if rate.low is None:
        return interval(rate)
    inside, outside = low < rate.low and rate.high < high, rate.high < low or rate.low > high
    return f"{'holds' if inside else '**fails**' if outside else 'open'}: {interval(rate)}"


def draw(studies: dict[str, Results], path: Path) -> None:
    styles = line_styles([*THESIS, EXTENDED, "auto"])
    with house_style():
        figure = Figure((9.6, 4.7), layout="constrained")
        for axes, (name, results) in zip(figure.subplots(1, len(studies)), studies.items(), strict=True):
            draw_curves(axes, results, "prdn", styles)
            axes.set_title(f"{name}: mean of {len(results.recordings)} recordings, at CF 90, 85, 80 and 75")
        figure.legend(axes.lines, styles, loc="outside lower center", ncols=3)
        figure.savefig(path, dpi=130, metadata={"Software": None})


def heading(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    line(*cells)
    line(*["---"] * len(cells))


def table_6_1(studies: dict[str, Results]) -> None:
    heading(f"Mean PRD (%) at CF {' / '.join(map(str, THESIS_CF))}", "Method", "Melo 2014", *studies)
    for method in METHODS:
        published = " / ".join(f"{each:.2f}" for each in THESIS.get(method, ()))
        line(f"`{method}`", published, *(prds(results, method) for results in studies.values()))


def claims(studies: dict[str, Results]) -> None:
    heading("BD-rate (%) of the method that is claimed to be better, with its 95% interval", "Claim", *studies)
    for claim, better, worse in CLAIMS:
        line(claim, *(verdict(each.bd_rate(better, reference=worse), -100, 0) for each in studies.values()))
    level = (verdict(each.bd_rate(MMP, reference=HEVC), -LEVEL, LEVEL) for each in studies.values())
    line(f"MMP-Bio is level with HEVC (within {LEVEL:g}%)", *level)


def ratio(results: Results, method: str, reference: str) -> str:
    ours, theirs = ([row.prd for row in results.rows_of(each, "cf 85")] for each in (method, reference))
    if not (ours and len(ours) == len(theirs) == len(results.recordings) and all(ours) and all(theirs)):
        return "missing"
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    return f"{statistics.geometric_mean(ratios):.3f} (lower on {sum(each < 1 for each in ratios)} of {len(ratios)})"


def ratios(studies: dict[str, Results], pairs: Iterable[tuple[str, str]]) -> None:
    heading("PRD over that of the reference at CF 85, as a geometric mean", "Method", "Reference", *studies)
    for method, reference in pairs:
        line(f"`{method}`", f"`{reference}`", *(ratio(each, method, reference) for each in studies.values()))


def clinic(studies: dict[str, Results]) -> None:
    measures = ("band_prdn", "rms_error", "envelope_error", "median_frequency_error")
    heading(f"Mean errors at CF 85, as {' / '.join(studies)}", "Method", *(str(MEASURES[each]) for each in measures))
    for method in (J2K, HEVC_SIM, MMP, EXTENDED, "auto"):
        means = ([each.mean(measure, method, "cf 85") for each in studies.values()] for measure in measures)
        line(f"`{method}`", *map(listed, means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/melo"), help="the folder for the two studies")
    parser.add_argument("--stop", type=float, help="for a quick trial, use each recording only up to this second")
    parser.add_argument("--figure", type=Path, help="also draw both sets' curves into this PNG")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()

    def study(methods: Iterable[str], **target: float) -> dict[str, Results]:
        keywords = {"channels": 0, "signal": "emg", "stop": given.stop, "jobs": given.jobs, "quiet": False, **target}
        return {
            name: sigfold.compare(paths(name), given.output / name, methods=[*methods], **keywords) for name in SETS
        }

    # The two studies of a set share a folder, and so their runs. The report that stays is the second's.
    variants = study([*VARIANTS.values(), *VARIANTS], cf=85)
    studies = study(METHODS)
    table_6_1(studies)
    claims(studies)
    ratios(studies, [(MMP, J2K), (MMP, FITTED[0]), (EXTENDED, FITTED[0])])
    ratios(variants, VARIANTS.items())
    clinic(studies)
    if given.figure:
        draw(studies, given.figure)


if __name__ == "__main__":
    main()
