"""Runs the jobs of a preview, and keeps what its page needs."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sigfold.errors import SigfoldError, UsageError
from sigfold.pipeline.api.planning import inputs_of, unmatched_names
from sigfold.pipeline.api.reports import ChannelReport, Report
from sigfold.pipeline.api.verify import find_archives
from sigfold.pipeline.execution.batch import run_jobs
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.execution.progress import progress_bar
from sigfold.pipeline.files.access import OPEN, Access
from sigfold.pipeline.files.paths import SUFFIX
from sigfold.pipeline.request.request import Request
from sigfold.previews import sampling
from sigfold.previews.outcomes import ArchiveJob, TrialJob
from sigfold.previews.traces import ChannelTrace
from sigfold.previews.verdicts import harm

_MOST_DRAWN = 4


@dataclass(frozen=True)
class Drawn:
    path: Path
    index: int
    channel: ChannelReport
    trace: ChannelTrace


@dataclass
class Examination:
    paths: Sequence[Path]
    request: Request | None
    """None where archives that exist are examined."""
    reports: dict[Path, Report] = field(default_factory=dict)
    drawn: list[Drawn] = field(default_factory=list)
    """The channels that fare worst, the worst first."""
    untried: dict[Path, int] = field(default_factory=dict)
    """The files that a sample leaves out, with their sizes."""
    failures: list[SigfoldError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    access: Access = OPEN
    """The page shows samples and names, so it is no more open than they are."""

    @property
    def sizes(self) -> tuple[int, int]:
        """Of the sources and of their archives. Of untried files one size is known, and the other is estimated."""
        tried = {path: (report.source_bytes, report.archive_bytes) for path, report in self.reports.items()}
        before, after = (sum(each[at] for each in tried.values()) for at in (0, 1))
        known = sum(self.untried.values())
        if self.request:
            return before + known, after + sampling.extrapolated(tried, self.untried)
        reverse = {path: (archive, source) for path, (source, archive) in tried.items()}
        return before + sampling.extrapolated(reverse, self.untried), after + known


def try_request(paths: Sequence[Path], request: Request, complete: bool, run: RunOptions) -> Examination:
    inputs = inputs_of(paths)
    if inputs and all(given.path.suffix == SUFFIX for given in inputs):
        raise UsageError("an archive is shown beside what it was made from: give against (--against ORIGINAL)")
    found = Examination(paths, request)
    jobs = _chosen(found, [TrialJob(given, request, 0) for given in inputs], complete)
    found.warnings += unmatched_names((job.given for job in jobs if isinstance(job, TrialJob)), request)
    return _run(found, jobs, run)


def examine_archives(paths: Sequence[Path], against: Path, complete: bool, run: RunOptions) -> Examination:
    archives, trees, failures = find_archives(paths)
    if (trees or len(archives) > 1) and not against.is_dir():
        raise UsageError(f"many archives need the folder of their originals, and {against} is none")
    originals = dict.fromkeys(archives, against)
    originals |= {each: tree.twin(each.parent, against) for tree in trees for each in tree.archives}
    found = Examination(paths, None, failures=failures)
    return _run(found, _chosen(found, [ArchiveJob(*each, 0) for each in originals.items()], complete), run)


def _chosen(found: Examination, jobs: Sequence[TrialJob | ArchiveJob], complete: bool) -> list[TrialJob | ArchiveJob]:
    """The jobs that are run. A file that was named itself always is."""
    if not complete:
        sizes = {job.path: job.weight for job in jobs}
        tried = sampling.sample(sizes) | {job.path for job in jobs if not _in_folder(job.path, found.paths)}
        found.untried = {path: size for path, size in sizes.items() if path not in tried}
    chosen = [job for job in jobs if job.path not in found.untried]
    return [dataclasses.replace(job, traces=_MOST_DRAWN if len(chosen) < 8 else 1) for job in chosen]


def _in_folder(path: Path, named: Sequence[Path]) -> bool:
    return not set(named).isdisjoint(path.parents)


def _run(found: Examination, jobs: Sequence[TrialJob | ArchiveJob], run: RunOptions) -> Examination:
    ranked: list[tuple[int, Drawn]] = []
    with progress_bar("previewing", run.quiet) as progress:
        for result in run_jobs(jobs, run.jobs, None, progress):
            if isinstance(result, SigfoldError):
                found.failures.append(result)
                continue
            found.reports[result.path] = result.report
            found.access &= result.access
            for rank, (at, trace) in enumerate(result.traces.items()):
                ranked.append((rank, Drawn(result.path, at, result.report.channels[at], trace)))
            # Each recording's worst channel comes before any second worst, which mostly shows the same.
            ranked.sort(key=lambda each: (-each[0], harm(each[1].channel)), reverse=True)
            del ranked[_MOST_DRAWN:]
    found.drawn = sorted((drawn for _, drawn in ranked), key=lambda drawn: harm(drawn.channel), reverse=True)
    return found
