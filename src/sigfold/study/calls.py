"""`compare` and `ablate`."""

from collections.abc import Sequence
from concurrent.futures import Executor

from sigfold.contracts import Effort
from sigfold.errors import warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.files.paths import AnyPath
from sigfold.pipeline.request.request import channel_names
from sigfold.study.inputs import ReadOptions
from sigfold.study.measures.clinical import SignalKind
from sigfold.study.plan import Names, Values, list_targets, plan_ablation, plan_comparison
from sigfold.study.results import Results
from sigfold.study.runner import run_study
from sigfold.study.sources import Inputs


@with_keywords
def compare(
    paths: Inputs,
    output: AnyPath | None = None,
    *,
    methods: Names | None = None,
    reference: str | None = None,
    prd: Values = None,
    prdn: Values = None,
    local_prdn: Values = None,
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

    The default targets are CF 75, 80, 85 and 90; or the same in bits a sample, if no resolution is stated.

    Args:
        paths: A file, a folder, an array or a `Recording`; a list of these; or a dict that names each recording.
        output: The folder for the report. A second call with it does only the runs that it lacks.
        methods: The methods to run. By default, table 6.1 of Melo 2014, `mmp` and `auto`.
        reference: The method that the others are held against. By default, the first.
        {study}
        {selection}
        {samples}
        {formats}
        {jobs}
        {cluster}
        {quiet}

    Returns:
        `Results`. A file or a run that fails is warned of and listed in its `failures`, and the rest go on.

    Example:
        >>> import numpy as np, sigfold
        >>> noise = np.random.default_rng(0).integers(-999, 999, 4096)
        >>> results = sigfold.compare(noise, methods=["jpeg2000", "auto"], prdn=5, fs=1000)
        >>> [row.prdn <= 5 for row in results.rows]
        [True, True]
    """
    targets = list_targets(
        window, lossless, prd=prd, prdn=prdn, local_prdn=local_prdn, max_error=max_error, cf=cf, cr=cr, bps=bps
    )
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
    return _warned(run_study(plan, paths, reading, effort, execution, output, overwrite))


@with_keywords
def ablate(
    paths: Inputs,
    output: AnyPath | None = None,
    *,
    codecs: Names | None = None,
    segmenters: Names | None = None,
    orderings: Names | None = None,
    sweep: Names | None = None,
    prd: Values = None,
    prdn: Values = None,
    local_prdn: Values = None,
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

    The default target is CF 85; or 1.8 bits a sample, if no resolution is stated.

    Args:
        paths: A file, a folder, an array or a `Recording`; a list of these; or a dict that names each recording.
        output: The folder for the report. A second call with it does only the runs that it lacks.
        codecs: Matrix codecs. By default, `jpeg2000`, `h264` and `hevc`.
        segmenters: By default, `fixed:length=32` and `similarity`. `square` is always among them.
        orderings: By default, `correlation`, `percent-difference` and `variance`; or "none". `random` is the control.
        sweep: The values of one option, such as "fixed:length=16,32". Given alone, it runs nothing else.
        {study}
        {selection}
        {samples}
        {formats}
        {jobs}
        {cluster}
        {quiet}

    Returns:
        `Results`. A file or a run that fails is warned of and listed in its `failures`, and the rest go on.

    Example:
        >>> import numpy as np, sigfold
        >>> noise = np.random.default_rng(0).integers(-999, 999, 4096)
        >>> results = sigfold.ablate(noise, codecs="jpeg2000", segmenters="square", orderings="variance", prdn=5)
        >>> results.methods[1]
        'square+variance+jpeg2000'
    """
    targets = list_targets(
        window, lossless, prd=prd, prdn=prdn, local_prdn=local_prdn, max_error=max_error, cf=cf, cr=cr, bps=bps
    )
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
    return _warned(run_study(plan, paths, reading, effort, execution, output, overwrite))


def _warned(results: Results) -> Results:
    for failure in results.failures:
        warn(failure)
    return results
