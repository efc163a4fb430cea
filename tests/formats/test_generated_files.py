import numpy as np
import pytest
from formats.generated import MAKERS, assert_same

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 150), marks=pytest.mark.slow)], ids=["few", "many"]
)
@pytest.mark.parametrize("name", MAKERS)
def test_a_random_file_gives_its_samples_comes_back_exactly_and_takes_other_samples(name, seeds, part, tmp_path):
    for seed in seeds:
        print("seed", seed)
        case = MAKERS[name](tmp_path, np.random.default_rng(seed))
        parted = part(case.path, lossy=True, **case.hints)
        assert parted.format == name
        assert_same(parted.samples, case.channels)
        assert parted.is_exact()
        changed = parted.coarsened()
        path = parted.write(tmp_path / "lossy", changed)
        assert_same(case.read(path) if case.read else part(path).samples, changed)
