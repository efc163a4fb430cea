"""The command line: arguments and printing only. Commands import the library late, so that `--help` is quick."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence

import click

from sigfold._version import __version__
from sigfold.cli import archives, inspection, preview, studies
from sigfold.cli.printing import complain, exit_status, tolerate_code_pages
from sigfold.errors import SigfoldError, SigfoldWarning

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="sigfold", message="%(prog)s %(version)s")
def commands() -> None:
    """Compress EMG, ECG and EEG recordings: losslessly, or to a stated quality or size."""


for _command in (
    preview.preview,
    archives.compress,
    archives.decompress,
    archives.verify,
    archives.repair,
    inspection.info,
    studies.images,
    studies.compare,
    studies.ablate,
    inspection.methods,
):
    commands.add_command(_command)


def run(arguments: Sequence[str]) -> int:
    """Carry out one command, and return its exit status: 0 done, 1 failed, 2 wrong usage."""
    tolerate_code_pages()
    with warnings.catch_warnings():
        warnings.simplefilter("always", SigfoldWarning)
        warnings.showwarning = lambda message, *_, **__: complain(message, "warning")
        try:
            return int(commands.main(list(arguments), "sigfold", standalone_mode=False) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
            return 2
        except click.ClickException as error:
            complain(error.format_message())
            return error.exit_code
        except SigfoldError as error:
            complain(error)
            return exit_status([error])
        except click.Abort:
            complain("interrupted; unfinished files were removed")
            return 130


def main() -> None:
    # Threads are ours to deal out, and the BLAS's own would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make some 100,000 objects that stay. Looking for cycles among them, then and at exit, is time lost.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
