"""What a channel's label says of the kind of signal."""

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


def kind_of_label(label: str) -> SignalKind | None:
    label = label.strip().lower()
    return next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, label)), None)
