"""A new BDF+ file: EDF+ with samples of 24 bits."""

from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.edf import write_in
from sigfold.formats.shared.packing import INT24


def write(conversion: Conversion) -> None:
    write_in(INT24, conversion)
