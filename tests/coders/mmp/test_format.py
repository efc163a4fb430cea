"""The stream is what docs/format/mmp.md says, stays so, and is refused when damaged."""

import numpy as np
import pytest
from coders.mmp.cases import ABLATIONS, BIO, THESIS, folded, spelled
from coders.mmp.reference_decoder import Decoder

from sigfold._native import mmp as native
from sigfold.codecs.mmp.codec import Mmp
from sigfold.errors import CorruptArchiveError


@pytest.mark.parametrize("options", [{}, *ABLATIONS, {"lsp": False, "prediction": "h264"}], ids=spelled)
def test_a_decoder_written_from_the_format_page_agrees(options):
    matrix, codec = folded(35, 19), Mmp(**options)
    data, decoded, _ = native.encode(matrix, 120.0, codec, "fast")
    assert np.array_equal(Decoder(data, matrix.shape, codec).run(), decoded)


@pytest.mark.parametrize(
    ("options", "shape", "peak", "step"),
    [
        (THESIS, (19, 5), 300, 30.0),
        (BIO, (19, 5), 300, 30.0),
        ({}, (18, 17), 2**23 - 1, 0.0),
        ({}, (70, 3), 2**23 - 1, 1e5),
        ({}, (1, 1), 9, 1.0),
    ],
)
def test_that_decoder_agrees_on_the_thesis_settings_and_at_the_extremes(options, shape, peak, step):
    matrix, codec = folded(*shape, peak), Mmp(**options)
    data, decoded, _ = native.encode(matrix, step, codec, "normal")
    assert np.array_equal(Decoder(data, shape, codec).run(), decoded)


@pytest.mark.parametrize("columns", [20, pytest.param(256, marks=pytest.mark.slow, id="until counts are halved")])
def test_that_decoder_follows_a_change_of_unit(columns):
    matrix, codec = folded(32, columns), Mmp()
    earlier = native.encode(matrix, 4.0, codec, "fast")[0]
    data, decoded, _ = native.encode(matrix, 3.0, codec, "fast", earlier, 2)
    reference = Decoder(data, matrix.shape, codec)
    assert np.array_equal(reference.run(), decoded)
    assert reference.unit < reference.first_unit


def test_a_dictionary_that_catches_up_late_is_the_one_that_the_format_page_grows_block_by_block():
    # Silence lies between a burst and its return, so the large scales are first named long after they could learn.
    burst = folded(8, 16, 300)
    matrix, codec = np.hstack([burst, 0 * burst, burst, burst]), Mmp(**{**BIO, "prediction": "none", "entries": 400})
    data, decoded, _ = native.encode(matrix, 30.0, codec, "normal")
    assert np.array_equal(Decoder(data, matrix.shape, codec).run(), decoded)
    assert np.array_equal(codec.decode(data, matrix.shape), decoded)


def test_damage_is_nearly_always_noticed_and_never_does_more_than_raise():
    matrix, codec = folded(16, 8), Mmp()
    data, decoded, _ = native.encode(matrix, 200.0, codec, "fast")
    damaged = [data[:length] for length in range(len(data))]
    damaged += [(int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    misread = 0
    for stream in damaged:
        try:
            misread += not np.array_equal(codec.decode(stream, matrix.shape), decoded)
        except CorruptArchiveError:
            continue
    # The end mark cannot see a raw field that changes in place; the chunk's checksum does.
    assert misread < len(damaged) / 4


@pytest.mark.parametrize("shape", [(0, 5), (5, -1), (2**13, 2**13 + 1), (2**40, 2**40)])
def test_an_impossible_shape_is_refused_before_anything_is_allocated(shape):
    with pytest.raises(CorruptArchiveError, match="cells"):
        Mmp().decode(b"", shape)


def test_an_unknown_variant_is_refused_by_name():
    with pytest.raises(CorruptArchiveError, match="unknown variant"):
        Mmp().decode(b"\x80", (4, 4))
