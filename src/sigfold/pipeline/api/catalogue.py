"""What each registered step and codec is, in words."""

from dataclasses import dataclass

from sigfold.options import options_of, spell
from sigfold.pipeline.methods import registry
from sigfold.pipeline.methods.method import Method
from sigfold.pipeline.request.request import can_be_exact


@dataclass(frozen=True)
class CatalogueEntry:
    name: str
    kind: str
    summary: str
    targets: str
    """Those that a codec or coder accepts."""
    options: dict[str, str]


def catalogue() -> list[CatalogueEntry]:
    listed = []
    for entry in registry.entries():
        part, targets = entry.load(), ""
        if entry.kind in ("codec", "coder"):
            method = Method.parse(entry.name)
            fixed = " (at fixed rates)" if method.coder().traits.knob == "none" else ""
            targets = "all" if can_be_exact(method) else f"prd, prdn, cf, cr, bps{fixed}"
        options = {
            each.name: f"{each.help} ({each.legal}; default {spell(each.default) or 'none'})".strip()
            for each in options_of(part)
        }
        listed.append(
            CatalogueEntry(entry.name, entry.kind, (part.__doc__ or "").strip().split("\n")[0], targets, options)
        )
    return listed
