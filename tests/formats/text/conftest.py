import pytest


@pytest.fixture
def table(part, tmp_path):
    """Splits a text, which must come back exactly unless told otherwise."""

    def split(text, name="table.csv", exact=True, **hints):
        path = tmp_path / name
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        parted = part(path, **hints)
        assert parted.is_exact() == exact
        parted.labels = [track.label for track in parted.tracks]
        parted.values = [samples.tolist() for samples in parted.samples]
        return parted

    return split
