"""Carrying out a plan: every recording is surveyed, and every run that is not in the store is done."""

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, get_args

from sigfold.errors import SigfoldError, UsageError, warn
from sigfold.pipeline.execution.batch import run_jobs
from sigfold.pipeline.execution.cluster import chosen_executor
from sigfold.pipeline.execution.progress import progress_bar
from sigfold.pipeline.execution.workers import thread_count
from sigfold.pipeline.files.paths import listed
from sigfold.pipeline.request.request import Request, hints_of
from sigfold.pipeline.request.selection import Selection
from sigfold.study.clinical import Signal
from sigfold.study.exhibit import Exhibit
from sigfold.study.plan import Plan
from sigfold.study.results import Results
from sigfold.study.rows import Row
from sigfold.study.run import Outcome, Run, forget_recordings
from sigfold.study.store import Store, key_of, plugin_code, versions
from sigfold.study.subjects import Reading, Subject, Survey, find_recordings


def conduct(plan: Plan, keywords: Mapping[str, Any]) -> Results:
    """`keywords` are those of `compare` or `ablate`."""
    reading, effort = _reading(keywords), Request.of({"effort": keywords["effort"]}).effort
    jobs, output = thread_count(keywords["jobs"]), keywords["output"]
    with chosen_executor(keywords["executor"], keywords["scheduler"]) as executor:
        subjects, failures = _survey(plan, reading, keywords, executor)
        store = None if output is None else Store.claim(Path(output), keywords["overwrite"])
        code = {method: key_of(method, effort, versions(), plugin_code(method)) for method in plan.methods}
        runs = [
            Run(
                *(subject, reading, method, target, effort),
                shown=subject is subjects[0] and target == plan.shown,
                alone=jobs == 1 and executor is None,
                store=store,
                key=key_of(code[method], subject.digest, [lead.signal for lead in subject.leads], target),
            )
            for subject in subjects
            for method in plan.methods
            for target in plan.targets
        ]
        outcomes = {run: outcome for run in runs if (outcome := run.stored())}
        reused = len(outcomes)
        outcomes |= _carry_out([run for run in runs if run not in outcomes], keywords, executor)

    faults = _faults({run: outcomes[run] for run in runs})
    if all(outcome.status == "failed" for outcome in outcomes.values()):
        raise SigfoldError(faults[0])
    hints = {name: value for name, value in dataclasses.asdict(reading.hints).items() if name in keywords}
    settings = {"effort": effort, **{name: keywords[name] for name in ("signal", "start", "stop")}, **hints}
    results = Results(
        tuple(row for run in runs for row in _rows(run, outcomes[run])),
        plan,
        tuple(subjects),
        (*failures, *faults),
        {**settings, "channels": reading.channels, "jobs": "executor" if executor else jobs},
        {run.method: Exhibit(**drawn) for run in runs if run.shown and (drawn := outcomes[run].exhibit)},
        reused,
    )
    if output is not None:
        results.save(output)
    for subject in subjects:
        for message in subject.warnings:
            warn(f"{subject.name}: {message}")
    return results


def _reading(keywords: Mapping[str, Any]) -> Reading:
    if keywords["signal"] not in get_args(Signal):
        raise UsageError(f"signal cannot be {keywords['signal']!r}; it takes {', '.join(get_args(Signal))}")
    span, channels = Selection(None, keywords["start"], keywords["stop"]), keywords["channels"]
    named = None if channels is None else (channels,) if isinstance(channels, str | int) else tuple(channels)
    return Reading(hints_of(keywords), named, span.start, span.stop)


def _survey(
    plan: Plan, reading: Reading, keywords: Mapping[str, Any], executor: Executor | None
) -> tuple[list[Subject], list[str]]:
    paths, failures = find_recordings(listed(keywords["paths"]), reading.hints)
    surveys = [Survey(name, path, reading, keywords["signal"], plan.targets) for name, path in paths.items()]
    with progress_bar("reading", keywords["quiet"]) as progress:
        found = list(run_jobs(surveys, keywords["jobs"], executor, progress))
    failures += [each for each in found if isinstance(each, SigfoldError)]
    subjects = [each for each in found if isinstance(each, Subject)]
    if not subjects:
        first = failures[0] if failures else UsageError("a study needs at least one recording")
        raise first if len(failures) < 2 else type(first)(f"none of the {len(failures)} inputs can be studied: {first}")
    return subjects, list(map(str, failures))


def _carry_out(runs: Sequence[Run], keywords: Mapping[str, Any], executor: Executor | None) -> dict[Run, Outcome]:
    # The longest recordings go first, so that no core is left with one at the end.
    queue = sorted(runs, key=lambda run: -run.weight)
    try:
        with progress_bar(f"{len(queue)} runs", keywords["quiet"]) as progress:
            done = list(run_jobs(queue, keywords["jobs"], executor, progress))
    finally:
        forget_recordings()
    return {
        run: each if isinstance(each, Outcome) else Outcome("failed", str(each))
        for run, each in zip(queue, done, strict=True)
    }


def _faults(outcomes: Mapping[Run, Outcome]) -> list[str]:
    """One line for each cause, however many runs it stopped."""
    stopped: dict[str, list[Run]] = {}
    for run, outcome in outcomes.items():
        if outcome.status == "failed":
            stopped.setdefault(outcome.reason, []).append(run)
    return [
        f"{runs[0].method} failed on {runs[0].subject.name}"
        + (f", as did {len(runs) - 1} more run{'s' * (len(runs) > 2)}" if len(runs) > 1 else "")
        + f": {reason}"
        for reason, runs in stopped.items()
    ]


def _rows(run: Run, outcome: Outcome) -> list[Row]:
    return [
        Row(
            recording=run.subject.name,
            channel=lead.index,
            label=lead.label,
            signal=lead.signal,
            samples=lead.samples,
            fs=lead.fs,
            bits=lead.bits,
            method=run.method,
            target=str(run.target),
            status=outcome.status,
            reason=outcome.reason,
            **(outcome.channels[at] if outcome.channels else {}),
        )
        for at, lead in enumerate(run.subject.leads)
    ]
