"""The `preview` call, and what it gives back."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sigfold.contracts import Effort
from sigfold.errors import SigfoldError, UsageError, file_errors, warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.api.reports import Report
from sigfold.pipeline.execution.batch import raise_failures
from sigfold.pipeline.execution.options import RunOptions
from sigfold.pipeline.files.outputs import Outputs
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.request.request import Request, channel_names, parse_method
from sigfold.pipeline.request.target import Target
from sigfold.previews import wording
from sigfold.previews.examination import examine_archives, try_request
from sigfold.previews.verdicts import Verdict


@dataclass(frozen=True, kw_only=True, repr=False)
class Preview:
    """What `preview` found. A notebook shows its page."""

    verdict: Verdict
    """That of the channel that fares worst: "unchanged", "kept", "doubtful" or "lost"."""
    summary: str
    source_bytes: int
    archive_bytes: int
    """Partly an estimate, if files of a large folder were left out."""
    reports: dict[Path, Report]
    """What `compress` would report of each file that was tried."""
    html: str
    failures: Sequence[SigfoldError] = ()

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return (
            f'<iframe sandbox style="width: 100%; height: 48em; border: 0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


@with_keywords
def preview(
    source: AnyPath | Iterable[AnyPath],
    output: AnyPath | None = None,
    *,
    against: AnyPath | None = None,
    complete: bool = False,
    prd: float | None = None,
    prdn: float | None = None,
    local_prdn: float | None = None,
    max_error: float | None = None,
    cf: float | None = None,
    cr: float | None = None,
    bps: float | None = None,
    window: float | None = None,
    method: str = "auto",
    effort: Effort = "normal",
    exact: Sequence[str | int] | str | int = (),
    lossy: Sequence[str | int] | str | int = (),
    protect: float | None = None,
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
    quiet: bool = True,
) -> Preview:
    """Show what `compress` would do to files or folders, on one page that needs no network. No archive is written.

    A file that fails lets the rest finish, and is then raised.

    Args:
        source: A file, a folder, or a list of them. With `against`, archives or a folder of archives.
        output: Where the page is written. With none, it is only returned.
        against: The original file or folder. The page then shows what the archives did to it.
        complete: Try every file of a large folder, and not a sample.
        {targets}
        {keeping}
        {samples}
        {formats}
        overwrite: Replace the page if it exists.
        {jobs}
        {quiet}

    Returns:
        A `Preview`, with the verdict, the sizes and the page.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(300 * np.random.default_rng(0).normal(size=4000)).astype("int16")
        >>> np.save("noise.npy", x)
        >>> sigfold.preview("noise.npy", "page.html", fs=1000, local_prdn=5).verdict
        'kept'
    """
    target = Target(
        prd=prd, prdn=prdn, local_prdn=local_prdn, max_error=max_error, cf=cf, cr=cr, bps=bps, window=window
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
    request = Request(target, parse_method(method), effort, channel_names(exact), hints, channel_names(lossy))
    page, original = (None if path is None else listed([path])[0] for path in (output, against))
    run = RunOptions(jobs=jobs, quiet=quiet)
    result = preview_paths(listed(source), page, request.for_keeping(protect), original, complete, overwrite, run)
    raise_failures(result.failures, len(result.reports) + len(result.failures))
    return result


def preview_paths(
    paths: Sequence[Path],
    output: Path | None,
    request: Request,
    against: Path | None,
    complete: bool,
    overwrite: bool,
    run: RunOptions,
) -> Preview:
    """Like `preview`, but failures are only returned, unless all failed."""
    if against and request.settings():
        raise UsageError(f"an archive is shown as it was written, so {request.settings()[0][0]} cannot go with against")
    if output:
        if output.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"a preview is a web page, so its name must end in .html, and {output} does not")
        Outputs(overwrite).require_free(output)
    found = examine_archives(paths, against, complete, run) if against else try_request(paths, request, complete, run)
    for message in found.warnings:
        warn(message)
    if not found.reports:
        raise_failures(found.failures, 1)
        raise SigfoldError("there is no file to preview", path=paths[0] if paths else None)
    from sigfold.previews.page import page_of

    page = page_of(found)
    if output:
        with file_errors(output), Outputs(overwrite, found.access) as outputs, outputs.create(output) as file:
            file.write(page.encode(errors="replace"))
    lines = [
        wording.headline(found),
        *wording.explanation(found),
        wording.size_sentence(found),
        wording.coverage(found),
    ]
    before, after = found.sizes
    return Preview(
        verdict=wording.overall(found),
        summary="\n".join(line if line.endswith(".") else f"{line}." for line in lines if line),
        source_bytes=before,
        archive_bytes=after,
        reports=found.reports,
        html=page,
        failures=found.failures,
    )
