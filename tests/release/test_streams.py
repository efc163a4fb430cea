"""Streams that reach the corners of each decoder. Like the golden archives, they also run on other builds."""

import pytest
from frozen import FOLDER, streams

from sigfold.pipeline.methods import registry
from sigfold.pipeline.methods.method import Method, Part

STREAMS = {
    f"{path.stem}/{name}": each for path in sorted(FOLDER.glob("*.json")) for name, each in streams(path).items()
}


def decoder(stream):
    """The whole method; or, for a stream that holds only a matrix, its codec."""
    *before, newest = map(Part.parse, stream.method.split("+"))
    entry = registry.by_id(newest.entry.id, stream.revision)
    last = Part(entry, entry.load()(**{option.name: value for _, option, value in newest.changed()}))
    return Method((*before, last)).coder() if before else last.instance


@pytest.mark.parametrize("name", STREAMS)
def test_a_frozen_stream_decodes_to_the_same_bits_for_ever(name):
    stream = STREAMS[name]
    assert stream.decodes_to(decoder(stream).decode(stream.data, stream.shape))


def test_each_of_our_own_coders_has_frozen_streams_for_every_revision():
    ours = [entry for entry in registry.BUILT_IN if entry.kind in ("codec", "coder") and "standard" not in entry.source]
    frozen = {(Part.parse(each.method.split("+")[-1]).entry.name, each.revision) for each in STREAMS.values()}
    assert {(entry.name, entry.revision) for entry in ours} <= frozen
