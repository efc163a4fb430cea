"""The figures of one channel at one target: its waveforms, spectra and matrices."""

import re
from collections.abc import Iterator

import numpy as np

from sigfold.study.exhibit import FULL_GREY, Exhibit
from sigfold.study.findings import Findings
from sigfold.study.report.charts import featured
from sigfold.study.report.markup import visible
from sigfold.study.report.style import Look, Plate, canvas, finished

_MOST = 24
"""Figures of one kind."""


def subject_of(findings: Findings) -> str:
    subject = findings.recordings[0]
    return visible(f"{subject.name}, channel {subject.leads[0].label or subject.leads[0].index}")


def _shown(findings: Findings) -> dict[str, Look]:
    lossy = not findings.plan.shown.lossless
    return {method: look for method, look in featured(findings).items() if method in findings.exhibits and lossy}


def _unit(findings: Findings) -> str:
    return visible(findings.recordings[0].leads[0].unit)[:12] or "stored units"


def _short(text: str, width: int = 56) -> str:
    return text if len(text) <= width else "…" + text[1 - width :]


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:80]


def waveforms(findings: Findings) -> Iterator[Plate]:
    methods, unit = dict(list(_shown(findings).items())[:_MOST]), _unit(findings)
    errors = {name: np.subtract(findings.exhibits[name].decoded, findings.exhibits[name].original) for name in methods}
    reach = 1.1 * max((float(np.nan_to_num(np.abs(each)).max()) for each in errors.values()), default=0) or 1
    for number, (method, look) in enumerate(methods.items(), 1):
        exhibit, figure = findings.exhibits[method], canvas(2.7, f"{method} at {findings.plan.shown}", left=0.88)
        panels = figure.subplots(3, sharex=True)
        curves = {"Original": exhibit.original, "Decoded": exhibit.decoded, "Error": errors[method]}
        for axes, (name, values) in zip(panels, curves.items(), strict=True):
            axes.plot(exhibit.times, values, color="#444444" if name == "Original" else look["color"], linewidth=0.8)
            axes.set_ylabel(f"{name}\n({unit})")
            axes.yaxis.set_label_coords(-0.15, 0.5)
            axes.locator_params(nbins=4)
        panels[1].set_ylim(panels[0].get_ylim())
        panels[2].set(
            ylim=(-reach, reach), xlabel="Time (s)" if findings.recordings[0].leads[0].fs else "Time (samples)"
        )
        yield finished(
            figure,
            f"waveform-{number}-{_slug(method)}",
            f"The original, what {method} decodes to, and their difference.",
        )


def spectra(findings: Findings) -> Iterator[Plate]:
    if not (methods := _shown(findings)):
        return
    first, rated = findings.exhibits[next(iter(methods))], bool(findings.recordings[0].leads[0].fs)
    signal: Look = {"color": "#999999", "linewidth": 2.5}
    legend = {"original": signal, **{f"error of {method}": look for method, look in methods.items()}}
    figure = canvas(2.9, _short(subject_of(findings)), legend)
    axes = figure.subplots()
    axes.plot(first.frequencies, first.spectrum, **signal)
    for at, (method, look) in enumerate(methods.items()):
        axes.plot(first.frequencies, findings.exhibits[method].error_spectrum, **look, markevery=(3 * at % 32, 32))
    axes.set_xlabel(f"Frequency ({'Hz' if rated else 'cycles a sample'})")
    axes.set_ylabel(f"Power density (dB re 1 {_unit(findings)}²{'/Hz' * rated})")
    yield finished(figure, "spectra", "The signal's spectrum, and each error's. Where they meet, the signal is lost.")


def matrices(findings: Findings) -> Iterator[Plate]:
    """One for each different sequence of steps, an ordering straight after the fold that it works on."""
    seen: dict[str, Exhibit] = {}
    for exhibit in findings.exhibits.values():
        for steps in exhibit.matrices:
            seen.setdefault(steps, exhibit)
    for number, (steps, exhibit) in enumerate(list(seen.items())[:_MOST], 1):
        figure, (rows, columns) = canvas(2.1, steps), exhibit.shape
        axes = figure.subplots()
        values = np.array(exhibit.matrices[steps]) * (FULL_GREY / 127)
        image = axes.imshow(
            values,
            "gray",
            vmin=-FULL_GREY,
            vmax=FULL_GREY,
            aspect="auto",
            interpolation="none",
            extent=(0, columns, rows, 0),
        )
        axes.grid(False)
        axes.set(xlabel="Column (segments)", ylabel="Row (samples)")
        figure.colorbar(image, label="Value (standard deviations)", pad=0.02)
        before, _, last = steps.rpartition("+")
        caption = f"After {last}, which reorders the columns of {before}" if before else f"After {last}"
        yield finished(figure, f"matrix-{number}-{_slug(steps)}", f"{caption}: {rows} rows by {columns} columns.")
