"""`compare` and `ablate`."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

from sigfold.contracts import Effort
from sigfold.errors import warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.request.request import channel_names
from sigfold.study.inputs import ReadOptions
from sigfold.study.measures.clinical import SignalKind
from sigfold.study.plan import Names, Values, list_targets, plan_ablation, plan_comparison
from sigfold.study.results import Results
from sigfold.study.runner import run_study


def compare(
    paths: AnyPath | Iterable[AnyPath],
    output: AnyPath | None = None,
    *,
    methods: Names | None = None,
    reference: str | None = None,
    prd: Values = None,
    prdn: Values = None,
    max_error: Values = None,
    cf: Values = None,
    cr: Values = None,
    bps: Values = None,
    window: float | None = None,
    lossless: bool = False,
    effort: Effort = "normal",
    signal: SignalKind = "auto",
    channels: Sequence[str | int] | str | int | None = None,
    start: float | None = None,
    stop: float | None = None,
    fs: float | None = None,
    bits: int | None = None,
    axis: int | None = None,
    dtype: str | None = None,
    columns: int | None = None,
    offset: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    quiet: bool = True,
) -> Results:
    """Run each method on each recording at each target, and hold the methods against `reference` (the first).

    The defaults are table 6.1 of Melo 2014, and `auto`. With `output`, the report is written to that folder, and a
    second call does only the runs that it lacks. A file or a run that fails is warned of and listed in `failures`,
    and the rest go on. docs/studies.md has the keywords.
    """
    targets = list_targets(window, lossless, prd=prd, prdn=prdn, max_error=max_error, cf=cf, cr=cr, bps=bps)
    hints = Hints(
        fs=fs,
        bits=bits,
        axis=axis,
        dtype=dtype,
        columns=columns,
        offset=offset,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        skip=skip,
    )
    reading = ReadOptions(hints, None if channels is None else channel_names(channels), start, stop, signal)
    execution = RunOptions(jobs=jobs, executor=executor, scheduler=scheduler, quiet=quiet)
    plan = plan_comparison(methods, reference, targets)
    return _warned(run_study(plan, listed(paths), reading, effort, execution, output, overwrite))


def ablate(
    paths: AnyPath | Iterable[AnyPath],
    output: AnyPath | None = None,
    *,
    codecs: Names | None = None,
    segmenters: Names | None = None,
    orderings: Names | None = None,
    sweep: Names | None = None,
    prd: Values = None,
    prdn: Values = None,
    max_error: Values = None,
    cf: Values = None,
    cr: Values = None,
    bps: Values = None,
    window: float | None = None,
    lossless: bool = False,
    effort: Effort = "normal",
    signal: SignalKind = "auto",
    channels: Sequence[str | int] | str | int | None = None,
    start: float | None = None,
    stop: float | None = None,
    fs: float | None = None,
    bits: int | None = None,
    axis: int | None = None,
    dtype: str | None = None,
    columns: int | None = None,
    offset: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    quiet: bool = True,
) -> Results:
    """Cross segmenters and orderings with each codec, and hold each against that codec's plain square fold.

    A sweep, such as "fixed:length=16,32", tries the values of one option. All else is as in `compare`.
    """
    targets = list_targets(window, lossless, prd=prd, prdn=prdn, max_error=max_error, cf=cf, cr=cr, bps=bps)
    hints = Hints(
        fs=fs,
        bits=bits,
        axis=axis,
        dtype=dtype,
        columns=columns,
        offset=offset,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        skip=skip,
    )
    reading = ReadOptions(hints, None if channels is None else channel_names(channels), start, stop, signal)
    execution = RunOptions(jobs=jobs, executor=executor, scheduler=scheduler, quiet=quiet)
    plan = plan_ablation(codecs, segmenters, orderings, sweep, targets)
    return _warned(run_study(plan, listed(paths), reading, effort, execution, output, overwrite))


def _warned(results: Results) -> Results:
    for failure in results.failures:
        warn(failure)
    return results
