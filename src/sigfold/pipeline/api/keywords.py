"""The descriptions of keywords that several public functions share, written once.

A docstring names a group of them on a line of its own, such as `{targets}`.
"""

import re
import textwrap
from collections.abc import Callable
from typing import TypeVar

F = TypeVar("F", bound=Callable[..., object])

_GROUPS = {
    "targets": """
        prd: The most RMS error in each channel, as a percentage of its RMS with its offset.
        prdn: The most RMS error in each channel, as a percentage of its standard deviation. Papers compare by it,
            but drift or one strong burst can take its whole allowance.
        local_prdn: The most RMS error in every half second, as a percentage of the signal there without drift and
            hum. This is the target to use for an archive.
        max_error: The most error in any sample, in its stored unit. It may also cap a percentage.
        cf: The least compression factor: the percentage of the samples' bits that is saved.
        cr: The least compression ratio: the samples' bits over the archive's.
        bps: The most bits of archive for each sample.
        window: With `prd` or `prdn`: hold it in every window of so many seconds.
        method: "auto", or a method such as "similarity+hevc". `sigfold methods` lists them.
        effort: "fast", "normal" or "best". More time gives a smaller archive.
    """,
    "keeping": """
        exact: Channels that the target must not change: labels, indices from 0, or patterns such as "Acc*".
        lossy: Channels that it applies to, even if they are not taken for waveforms. They are named likewise.
        protect: Parity that repairs damage, as a percentage of the size. By default 1, or 0 with a size target.
    """,
    "study": """
        prd: A PRD to run at, in percent, or a list of them. The next six are likewise.
        prdn: PRDNs, in percent.
        local_prdn: Local PRDNs, in percent.
        max_error: Largest errors of a sample, in its stored unit.
        cf: Compression factors, in percent.
        cr: Compression ratios.
        bps: Bits for each sample.
        window: Hold `prd` or `prdn` in every window of so many seconds.
        lossless: Also run without loss, or only so if no target is given.
        effort: "fast", "normal" or "best".
        signal: Which clinical measures apply: "emg", "ecg" or "other". "auto" tells it from each channel.
        overwrite: Write into the output folder even if it holds files that no study wrote.
    """,
    "cluster": """
        executor: A `concurrent.futures` executor, which is then given the work.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
    """,
    "samples": """
        fs: The sampling rate in Hz, where the source states none.
        bits: The converter's resolution, where the source states none. `cf` and `cr` count against it.
        axis: Which axis of an array is time.
    """,
    "formats": """
        dtype: For raw binary: the sample type, such as "int16" or ">f4".
        columns: For raw binary: the number of channels.
        offset: For raw binary: the bytes before the first sample.
        delimiter: For text: the character between columns, or "tab" or "space".
        decimal: For text: the decimal mark, "." or ",".
        encoding: For text: the character encoding.
        skip: For text: the lines before the first row of samples.
    """,
    "selection": """
        channels: One channel or several, each by its label or its index from 0. By default, all.
        start: The first second to take.
        stop: The second at which to stop, which is itself left out.
    """,
    "jobs": """
        jobs: The number of threads, by default one for each core. It never changes the result.
    """,
    "quiet": """
        quiet: False shows a progress bar, where stderr is a terminal.
    """,
}


def with_keywords(function: F) -> F:
    """Fill in the groups that the function's docstring names."""

    def group(found: re.Match[str]) -> str:
        return textwrap.indent(textwrap.dedent(_GROUPS[found["name"]]).strip(), found["indent"])

    # There are no docstrings under `python -OO`.
    if function.__doc__:
        function.__doc__ = re.sub(r"^(?P<indent> *)\{(?P<name>\w+)\}$", group, function.__doc__, flags=re.MULTILINE)
    return function
