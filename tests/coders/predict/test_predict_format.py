"""The format page of revision 2 is enough to read its streams."""

import numpy as np
import pytest
from coders.predict import slow_decoder
from frozen import streams
from signals import ecg, emg

from sigfold._native import predict2

TOOLS = {"samples", "runs", "guided", "values", "ranks", "cells", "uniform", "widths", "references", "beats"}
TOOLS |= {"adaptive filter", "filters", "constant", "segments"}


def test_the_slow_decoder_reads_the_frozen_streams_which_use_every_tool():
    used = set()
    for name, stream in streams("predict-2.json").items():
        rows, tools = slow_decoder.decode(stream.data, *stream.shape)
        assert stream.decodes_to(np.array(rows)), name
        used |= tools
    assert used == TOOLS


def test_the_slow_decoder_reads_what_the_encoder_writes_today():
    x = np.vstack([emg(2000, 2), ecg(2000)]).astype(np.int32)
    for thorough in (False, True):
        assert slow_decoder.decode(predict2.encode(x, thorough=thorough), *x.shape)[0] == x.tolist()


@pytest.mark.parametrize("deviation", [0.5, 3, 40, 2e4, 1e5, 3e6])
def test_the_quick_loops_and_the_pieces_that_they_give_up_on_follow_the_page(deviation):
    noise = np.random.default_rng(0).normal(0, deviation, 3000)
    noise[[700, 1501]] *= 200
    x = np.rint(np.convolve(noise, [1, 0.9, 0.5], "same")).clip(-(2**31), 2**31 - 1).astype(np.int32)[None]
    stream = predict2.encode(x, thorough=False)
    assert slow_decoder.decode(stream, *x.shape)[0] == x.tolist()
    assert np.array_equal(predict2.decode(stream, *x.shape), x)
