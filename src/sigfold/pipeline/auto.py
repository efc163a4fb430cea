"""What `auto` chooses for lossy work."""

from sigfold.contracts import Block, Context


def choose(excerpt: Block, context: Context) -> list[tuple[list[int], str]]:
    return [(list(range(len(excerpt))), "square+jpeg2000")]
