import pytest


@pytest.fixture
def table(part, tmp_path):
    """Splits a text, which must come back exactly unless told otherwise."""

    def split(text, name="table.csv", exact=True, **hints):
        path = tmp_path / name
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        found = part(path, **hints)
        assert found.is_exact() == exact
        found.labels = [track.label for track in found.tracks]
        found.values = [samples.tolist() for samples in found.samples]
        return found

    return split
