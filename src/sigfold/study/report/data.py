"""results.csv and summary.json."""

import csv
import dataclasses
import io
import json
import math
import platform
from collections.abc import Sequence
from typing import Any

from sigfold.study.cache import versions
from sigfold.study.findings import NOT_MEASURED, Findings, headline
from sigfold.study.report.conclusions import caveats, conclusions
from sigfold.study.rows import MEASURES, ResultRow
from sigfold.study.statistics import RESAMPLES, MeanEstimate
from sigfold.terminal import printable


def results_csv(findings: Findings) -> bytes:
    names = [field.name for field in dataclasses.fields(ResultRow)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    writer.writerows([_spelled(getattr(row, name)) for name in names] for row in findings.rows)
    return text.getvalue().encode()


def _spelled(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run these as formulas; after an apostrophe they are text.
        formula = value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{printable(value)}" if formula else printable(value)
    return f"{value:.10g}" if isinstance(value, float) else value


def summary_json(findings: Findings, files: Sequence[str]) -> bytes:
    plan = findings.plan
    rivals = [
        (method, each.reference) for each in plan.comparisons for method in each.methods if method != each.reference
    ]
    summary = {
        "command": plan.command,
        "findings": [*conclusions(findings), *caveats(findings)],
        "settings": {"methods": plan.methods, "targets": findings.targets, **findings.settings, "resamples": RESAMPLES},
        "versions": {**versions(), "system": f"{platform.system()} {platform.machine()}"},
        "inputs": [
            {
                "recording": recording.name,
                "sha256": dict(recording.files) or {"samples": recording.digest},
                "left_out": [{"channel": channel, "reason": reason} for channel, reason in recording.left_out],
                "warnings": recording.warnings,
            }
            for recording in findings.recordings
        ],
        "failures": findings.failures,
        "reused_runs": findings.reused,
        "means": [
            {"measure": measure, "method": method, "target": target, **_fields(mean)}
            for measure in MEASURES
            for method in plan.methods
            for target in findings.targets
            if (mean := findings.mean(measure, method, target)).reason != NOT_MEASURED
        ],
        "differences": [
            {"measure": headline(target), "method": method, "reference": reference, "target": str(target)}
            | _fields(findings.difference(headline(target), method, str(target), reference=reference))
            for method, reference in rivals
            for target in plan.targets
        ],
        "bd_rates": [
            {"method": method, "reference": reference, **_fields(findings.bd_rate(method, reference=reference))}
            for method, reference in rivals
        ],
        "files": files,
    }
    return json.dumps(summary, indent=1, allow_nan=False, default=float).encode() + b"\n"


def _fields(estimate: MeanEstimate) -> dict[str, Any]:
    if estimate.value is not None and not math.isfinite(estimate.value):  # JSON has no infinity.
        estimate = MeanEstimate(None, count=estimate.count, reason="it is infinite, since nothing was lost")
    return {name: value for name, value in vars(estimate).items() if name == "value" or value not in (None, "")}
