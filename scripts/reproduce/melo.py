"""Rebuild table 6.1 of Melo 2014 on our recordings, and put the thesis's claims to the test. Prints Markdown."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import sigfold
from scripts.datasets import paths
from sigfold.pages.figures import house_style
from sigfold.study.plan import THESIS_CF, THESIS_METHODS
from sigfold.study.report import charts, style
from sigfold.study.report.tables import number
from sigfold.study.results import Results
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
    ("MMP beats JPEG 2000", MMP, J2K),
    ("MMP beats JPEG 2000 with `percent-difference`", MMP, J2K_PD),
    ("MMP beats H.264 with `percent-difference`", MMP, H264_PD),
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


def prds(results: Results, method: str) -> str:
    means = (results.mean("prd", method, target).value for target in results.targets)
    return " / ".join("missing" if each is None else f"{each:.2f}" for each in means)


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
    looks = style.line_styles(next(iter(studies.values())).methods)
    with house_style():
        figure = Figure((9.6, 4.7), layout="constrained")
        for axes, (name, results) in zip(figure.subplots(1, len(studies)), studies.items(), strict=True):
            charts.draw_curves(axes, results, "prdn", looks)
            axes.set_title(f"{name}: mean of {len(results.recordings)} recordings, at CF 90, 85, 80 and 75")
        figure.legend(axes.lines, looks, loc="outside lower center", ncols=4)
        figure.savefig(path, dpi=130, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/melo"), help="the folder for the two studies")
    parser.add_argument("--start", type=float, help="use each recording only from this second")
    parser.add_argument("--stop", type=float, help="use each recording only up to this second")
    parser.add_argument("--figure", type=Path, help="also draw both sets' curves into this PNG")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    keywords = {"channels": 0, "start": given.start, "stop": given.stop, "jobs": given.jobs, "quiet": False}
    studies = {name: sigfold.compare(paths(name), given.output / name, **keywords) for name in SETS}
    titles = [f"`{name}`" for name in SETS]

    print(f"Mean PRD (%) at CF {' / '.join(map(str, THESIS_CF))}\n")
    line("Method", "Melo 2014", *titles)
    line(*["---"] * 4)
    for method in (*THESIS, "auto"):
        published = " / ".join(f"{each:.2f}" for each in THESIS.get(method, ()))
        line(f"`{method}`", published, *(prds(results, method) for results in studies.values()))

    print("\nBD-rate (%) of the method that is claimed to be better, with its 95% interval\n")
    line("Claim", *titles)
    line(*["---"] * 3)
    for claim, better, worse in CLAIMS:
        line(claim, *(verdict(each.bd_rate(better, reference=worse), -100, 0) for each in studies.values()))
    level = (verdict(each.bd_rate(MMP, reference=HEVC), -LEVEL, LEVEL) for each in studies.values())
    line(f"MMP is level with HEVC (within {LEVEL:g}%)", *level)
    line(
        "(Not the thesis's) `auto` beats `similarity+hevc`",
        *(verdict(each.bd_rate("auto", reference=HEVC_SIM), -100, 0) for each in studies.values()),
    )
    if given.figure:
        draw(studies, given.figure)


if __name__ == "__main__":
    main()
