"""Carrying out a plan: every recording is read, and every run that is not in the cache is done."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from sigfold.contracts import Effort
from sigfold.errors import NoSignalError, SigfoldError, UsageError, warn
from sigfold.pipeline.execution.batch import run_jobs
from sigfold.pipeline.execution.cluster import chosen_executor
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import progress_bar
from sigfold.pipeline.execution.workers import thread_count
from sigfold.pipeline.files.paths import AnyPath
from sigfold.pipeline.request.request import Request
from sigfold.study.cache import RunCache, key_of, plugin_code, versions
from sigfold.study.inputs import InputJob, ReadOptions, StudiedRecording
from sigfold.study.measures.traces import Trace
from sigfold.study.plan import StudyPlan
from sigfold.study.results import Results
from sigfold.study.rows import ResultRow
from sigfold.study.run import Outcome, StudyRun, forget_recordings
from sigfold.study.sources import Inputs, named_sources
from sigfold.terminal import counted


def run_study(
    plan: StudyPlan,
    inputs: Inputs,
    reading: ReadOptions,
    effort: Effort,
    execution: RunOptions,
    output: AnyPath | None = None,
    overwrite: bool = False,
) -> Results:
    Request(effort=effort)  # A wrong effort is refused before any work.
    jobs = thread_count(execution.jobs)
    with chosen_executor(execution.executor, execution.scheduler) as executor:
        execution = dataclasses.replace(execution, executor=executor)
        recordings, failures = _read_inputs(inputs, reading, plan, execution)
        if plan.default_targets and not all(channel.bits for each in recordings for channel in each.channels):
            plan = plan.without_resolution()
        cache = None if output is None else RunCache.claim(Path(output), overwrite)
        code = {method: key_of(method, effort, versions(), plugin_code(method)) for method in plan.methods}
        runs = [
            StudyRun(
                recording=recording,
                reading=reading,
                method=method,
                target=target,
                effort=effort,
                shown=recording is recordings[0] and target == plan.shown,
                alone=jobs == 1 and executor is None,
                cache=cache,
                key=key_of(code[method], recording.digest, [each.signal for each in recording.channels], target),
            )
            for recording in recordings
            for method in plan.methods
            for target in plan.targets
        ]
        outcomes = {run: outcome for run in runs if (outcome := run.cached())}
        reused = len(outcomes)
        outcomes |= _carry_out([run for run in runs if run not in outcomes], execution)

    faults = _faults({run: outcomes[run] for run in runs})
    if all(outcome.status == "failed" for outcome in outcomes.values()):
        raise SigfoldError(faults[0])
    results = Results(
        rows=tuple(row for run in runs for row in _rows(run, outcomes[run])),
        plan=plan,
        recordings=tuple(recordings),
        failures=(*failures, *faults),
        settings={"effort": effort, **reading.settings(), "jobs": "executor" if executor else jobs},
        traces={run.method: Trace(**trace) for run in runs if run.shown and (trace := outcomes[run].trace)},
        reused=reused,
    )
    if output is not None:
        results.save(output)
    if plan.note:
        warn(plan.note)
    for recording in recordings:
        for message in recording.warnings:
            warn(f"{recording.name}: {message}")
    return results


def _read_inputs(
    inputs: Inputs, reading: ReadOptions, plan: StudyPlan, execution: RunOptions
) -> tuple[list[StudiedRecording], list[str]]:
    named, in_folders, failures = named_sources(inputs, reading.hints)
    asked = () if plan.default_targets else plan.targets
    jobs = [InputJob(name, source, reading, asked) for name, source in named.items()]
    with progress_bar("reading", execution.quiet) as progress:
        found = list(run_jobs(jobs, execution.jobs, execution.executor, progress))
    recordings = [each for each in found if isinstance(each, StudiedRecording)]
    for job, each in zip(jobs, found, strict=True):
        if recordings and isinstance(each, NoSignalError) and job.name in in_folders:
            warn(f"{job.name} is left out: {each.reason}")
        elif isinstance(each, SigfoldError):
            failures.append(each)
    if not recordings:
        first = failures[0] if failures else UsageError("a study needs at least one recording")
        raise first if len(failures) < 2 else type(first)(f"none of the {len(failures)} inputs can be studied: {first}")
    return recordings, list(map(str, failures))


def _carry_out(runs: Sequence[StudyRun], execution: RunOptions) -> dict[StudyRun, Outcome]:
    # The longest recordings go first, so that no core is left with one at the end.
    queue = sorted(runs, key=lambda run: -run.weight)
    try:
        with progress_bar(f"{len(queue)} runs", execution.quiet) as progress:
            done = list(run_jobs(queue, execution.jobs, execution.executor, progress))
    finally:
        forget_recordings()
    return {
        run: each if isinstance(each, Outcome) else Outcome("failed", str(each))
        for run, each in zip(queue, done, strict=True)
    }


def _faults(outcomes: Mapping[StudyRun, Outcome]) -> list[str]:
    """One line for each cause, however many runs it stopped."""
    stopped: dict[str, list[StudyRun]] = {}
    for run, outcome in outcomes.items():
        if outcome.status == "failed":
            stopped.setdefault(outcome.reason, []).append(run)
    lines = []
    for reason, (first, *others) in stopped.items():
        likewise = f", as did {counted(len(others), 'more run')}" if others else ""
        lines.append(f"{first.method} failed on {first.recording.name}{likewise}: {reason}")
    return lines


def _rows(run: StudyRun, outcome: Outcome) -> list[ResultRow]:
    return [
        ResultRow(
            recording=run.recording.name,
            channel=channel.index,
            label=channel.label,
            signal=channel.signal,
            samples=channel.samples,
            fs=channel.fs,
            bits=channel.bits,
            method=run.method,
            target=str(run.target),
            status=outcome.status,
            reason=outcome.reason,
            **(outcome.channels[at] if outcome.channels else {}),
        )
        for at, channel in enumerate(run.recording.channels)
    ]
