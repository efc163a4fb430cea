import pickle
import subprocess
import sys

import numcodecs
import numpy as np
import pytest
import zarr
from signals import emg, largest_error

import sigfold
from sigfold.integrations.numcodecs import Sigfold
from sigfold.integrations.zarr import SigfoldCodec

X = emg(5000, channels=3).T


def create(path, zarr_format, order="C", dtype=X.dtype, **keywords):
    """By name alone, with chunks that do not divide the array."""
    codec = (
        {"compressors": {"id": "sigfold", **keywords}, "order": order}
        if zarr_format == 2
        else {
            "serializer": {"name": "sigfold", "configuration": keywords},
            "compressors": None,
            "config": {"order": order},
        }
    )
    return zarr.create_array(path, shape=X.shape, chunks=(2048, 2), dtype=dtype, zarr_format=zarr_format, **codec)


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("order", ["C", "F"])
def test_an_array_opens_in_a_process_that_never_imports_sigfold_itself(tmp_path, zarr_format, order):
    create(tmp_path / "a", zarr_format, order, axis=0)[:] = X
    script = "import numpy, zarr; numpy.save('back.npy', zarr.open_array('a')[:])"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert np.array_equal(np.load(tmp_path / "back.npy"), X)
    assert sum(path.stat().st_size for path in (tmp_path / "a").rglob("*") if path.is_file()) < 0.6 * X.nbytes


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("dtype", ["<i2", ">i4", "<f4"])
def test_max_error_does_not_drift_under_partial_writes(tmp_path, zarr_format, dtype):
    array = create(tmp_path, zarr_format, dtype=dtype, axis=0, max_error=4)
    for start in range(0, len(X), 450):
        array[start : start + 450] = X[start : start + 450]
    assert 1 < largest_error(X, array[:]) <= 4


def test_shards_hold_sigfold_chunks(tmp_path):
    codec = SigfoldCodec(axis=0)
    array = zarr.create_array(tmp_path, data=X, chunks=(1000, 3), shards=(4000, 3), serializer=codec, compressors=None)
    assert np.array_equal(array[3990:4010], X[3990:4010])


@pytest.mark.parametrize("codec", [Sigfold(max_error=np.int64(2), exact=(0,)), SigfoldCodec(prdn=5, axis=0)])
def test_a_codec_pickles(codec):
    assert pickle.loads(pickle.dumps(codec)) == codec


def test_the_axis_is_stored_and_never_inferred():
    assert numcodecs.get_codec({"id": "sigfold"}).get_config() == {"id": "sigfold", "axis": -1}
    with pytest.warns(sigfold.SigfoldWarning, match="axis=0"):
        Sigfold().encode(X[:100])


def test_a_chunk_decodes_into_a_given_buffer_in_its_own_memory_order():
    codec, out = Sigfold(axis=0), bytearray(X.nbytes)
    codec.decode(codec.encode(np.asfortranarray(X)), out)
    assert out == X.tobytes("F")


def test_prdn_warns_that_it_holds_for_each_chunk_only():
    with pytest.warns(sigfold.SigfoldWarning, match="padded"):
        Sigfold(prdn=5, axis=0).encode(X)


def test_bytes_are_never_coded_with_loss():
    assert Sigfold().decode(Sigfold().encode(b"abc")).tobytes() == b"abc"
    with pytest.raises(sigfold.SigfoldError, match="needs an array"):
        Sigfold(max_error=1).encode(b"abc")


def test_a_wrong_keyword_is_refused_with_the_valid_ones():
    with pytest.raises(sigfold.SigfoldError, match="max_error"):
        SigfoldCodec(level=3)


def filtered(zarr_format, filters, data=X, shards=None, **keywords):
    if zarr_format == 2:
        codecs = {"filters": [numcodecs.get_codec({"id": name, **config}) for name, config in filters]}
        codecs["compressors"] = {"id": "sigfold", "axis": 0, **keywords}
    else:
        codecs = {"filters": [{"name": f"numcodecs.{name}", "configuration": config} for name, config in filters]}
        codecs |= {"serializer": SigfoldCodec(axis=0, **keywords), "shards": shards}
    return zarr.create_array({}, data=data, chunks=(1000, *data.shape[1:]), zarr_format=zarr_format, **codecs)


DELTA = ("delta", {"dtype": "<i2"})
SCALE = ("fixedscaleoffset", {"offset": 0, "scale": 10, "dtype": "<f8", "astype": "<i2"})


@pytest.mark.filterwarnings("ignore:Numcodecs codecs")
@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(("each", "data"), [(DELTA, X), (DELTA, X[:, 0]), (SCALE, X / 10)])
def test_a_filter_reads_back_without_loss_and_is_refused_before_a_lossy_codec(zarr_format, each, data):
    data = np.ascontiguousarray(data)
    assert np.array_equal(filtered(zarr_format, [each], data)[:], data)
    with pytest.raises(sigfold.UsageError, match=each[0]):
        filtered(zarr_format, [each], data, max_error=2)


@pytest.mark.filterwarnings("ignore:Numcodecs codecs")
def test_a_filter_is_found_inside_a_shard_and_a_transpose_is_harmless():
    with pytest.raises(sigfold.UsageError, match="delta"):
        filtered(3, [DELTA], X[:, 0], shards=(2000,), max_error=2)
    transpose = {"name": "transpose", "configuration": {"order": [1, 0]}}
    array = zarr.create_array({}, data=X, filters=[transpose], serializer=SigfoldCodec(max_error=2))
    assert 0 < largest_error(X, array[:]) <= 2
