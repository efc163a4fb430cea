"""Nothing that is made from a file or a folder is open to more people than it was."""

import os
from pathlib import Path

import pytest

from sigfold.pipeline.api import writing

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def mode(path):
    return os.stat(path).st_mode & 0o777


@pytest.mark.parametrize(("source", "made"), [(0o600, 0o600), (0o640, 0o640), (0o400, 0o600), (0o777, 0o644)])
def test_an_archive_and_all_that_comes_out_of_it_follow_the_source(cli, make_edf, source, made):
    make_edf().chmod(source)
    cli("compress", "night.edf", "-o", "a.sigf")
    cli("decompress", "a.sigf", "-o", "back")
    cli("decompress", "a.sigf", "-o", "back", "--to", "csv")
    assert [mode(path) for path in ("a.sigf", "back/night.edf", "back/night.csv")] == [made] * 3


def test_the_unfinished_archive_is_private_too(cli, make_edf, monkeypatch):
    make_edf().chmod(0o600)
    seen, load = [], writing.load
    monkeypatch.setattr(writing, "load", lambda *given: seen.extend(map(mode, Path().glob(".*.part"))) or load(*given))
    cli("compress", "night.edf")
    assert seen == [0o600]


def test_a_record_is_as_private_as_its_most_private_file_and_each_gets_its_own_mode_back(cli):
    os.makedirs("lab/patients", 0o700)
    Path("lab/patients/r.hea").write_text("r 1 250 100\nr.dat 16\n")
    Path("lab/patients/r.dat").write_bytes(bytes(200))
    os.chmod("lab/patients/r.dat", 0o600)
    cli("compress", "lab", "-o", "packed")
    cli("decompress", "packed", "-o", "back")
    assert [mode(f"packed/{name}") for name in ("", "patients", "patients/r.hea.sigf")] == [0o755, 0o700, 0o600]
    assert [mode(f"back/patients/{name}") for name in ("", "r.hea", "r.dat")] == [0o700, 0o644, 0o600]


def test_a_shared_output_folder_keeps_its_mode_and_what_goes_into_it_is_closed(cli, make_edf):
    make_edf("lab/a.edf")
    make_edf("lab/day/b.edf")
    os.chmod("lab", 0o700)
    os.mkdir("shared")
    Path("shared/theirs").touch()
    cli("compress", "lab", "-o", "shared")
    assert [mode(f"shared/{name}") for name in ("", "a.edf.sigf", "day")] == [0o755, 0o600, 0o700]


def test_a_second_run_follows_a_source_that_was_closed_since(cli, make_edf):
    source = make_edf("lab/day/a.edf")
    cli("compress", "lab", "-o", "packed")
    source.chmod(0o600)
    source.parent.chmod(0o700)
    assert not cli("compress", "lab", "-o", "packed").status
    cli("decompress", "packed", "-o", "back")
    assert [mode(path) for path in ("packed/day", "packed/day/a.edf.sigf", "back/day/a.edf")] == [0o700, 0o600, 0o600]


@pytest.mark.parametrize("may_join", [True, False])
def test_what_a_group_may_read_is_not_given_to_another_group(cli, make_edf, monkeypatch, may_join):
    groups = {54321} if os.getuid() == 0 else set(os.getgroups()) - {os.getgid()}
    if not groups:
        pytest.skip("needs a user with a second group")
    source, group = make_edf(), min(groups)
    os.chown(source, -1, group)
    source.chmod(0o640)

    def refuse(*_):
        raise PermissionError

    if not may_join:
        monkeypatch.setattr(os, "chown", refuse)
    cli("compress", source, "-o", "a.sigf")
    assert (mode("a.sigf"), os.stat("a.sigf").st_gid == group) == ((0o640, True) if may_join else (0o600, False))
