"""What a channel's label and unit say of the kind of signal."""

import re
from typing import Literal

SignalKind = Literal["emg", "ecg", "eog", "eeg"]

# The first that matches counts. Beside the kinds' own names, these are the ECG's leads and the 10-10 system's sites.
_PATTERNS: dict[SignalKind, str] = {
    "emg": r"emg",
    "ecg": r"e[ck]g|^(ml)?i{1,3}$|^av[rlf]$|^v[1-6xyz]$",
    "eog": r"eog",
    "eeg": r"eeg|^(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i)(z|\d\d?)\b",
}
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}


def kind_of_label(label: str) -> SignalKind | None:
    label = label.strip().lower()
    return next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, label)), None)


def volts_in(unit: str) -> float | None:
    """The volts in one of this unit, however it is spelled: "uV", "µVolt", "millivolts". None if it is no voltage."""
    found = re.fullmatch(r"(.*?) ?v(olts?)?", unit.strip().lower())
    return _PREFIXES.get(found[1]) if found else None
