"""The arguments and flags that several commands share. Each flag is the keyword of the same name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]
Flag = Callable[[Command], Command]

# Whether a path exists is the library's to say, so that one bad input does not stop the rest.
PATH = click.Path(path_type=Path, readable=False)


def together(*flags: Flag) -> Flag:
    """One decorator for several flags, which `--help` lists in this order."""

    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


paths = click.argument("paths", nargs=-1, required=True, type=PATH, metavar="PATH...")
overwrite = click.option("-f", "--overwrite", is_flag=True, help="Replace files that exist.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
jobs = click.option("--jobs", type=int, metavar="N", help="Threads (default: all cores). Never changes the bytes.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
effort = click.option(
    "--effort", type=click.Choice(["fast", "normal", "best"]), default="normal", help="Time to spend (default: normal)."
)
fs = click.option("--fs", type=float, metavar="HZ", help="The sampling rate, where the file states none.")

targets = together(
    click.option("--prdn", type=float, metavar="%", help="Most RMS error, against each channel's deviation."),
    click.option("--prd", type=float, metavar="%", help="Most RMS error, against each channel's RMS with its offset."),
    click.option("--max-error", type=float, metavar="E", help="Most error in any sample, in its stored unit."),
    click.option("--window", type=float, metavar="S", help="Hold --prdn or --prd in every window of S seconds."),
    click.option("--cf", type=float, metavar="%", help="Least compression factor: the share of the bits saved."),
    click.option("--cr", type=float, metavar="R", help="Least compression ratio."),
    click.option("--bps", type=float, metavar="B", help="Most archive bits for each sample."),
)

hints = together(
    fs,
    click.option("--bits", type=int, metavar="N", help="The converter's resolution, which --cf and --cr count."),
    click.option("--axis", type=int, metavar="N", help="Which axis of an array is time."),
    click.option("--dtype", metavar="TYPE", help="Raw binary: the sample type, such as int16 or '>f4'."),
    click.option("--columns", type=int, metavar="N", help="Raw binary: the number of channels."),
    click.option("--offset", type=int, metavar="BYTES", help="Raw binary: the bytes before the first sample."),
    click.option("--delimiter", metavar="CHAR", help="Text: what parts the columns."),
    click.option("--decimal", metavar="CHAR", help="Text: the decimal mark, '.' or ','."),
    click.option("--encoding", metavar="NAME", help="Text: the character encoding."),
    click.option("--skip", type=int, metavar="N", help="Text: the lines before the first row of samples."),
)
