"""A folder that changes between runs either restores, or `compress` and `verify` say what is stale."""

import os
import random
import re
import shutil
from pathlib import Path

import pytest
from signals import emg

from sigfold.pipeline.files import names

STEMS = ["a", "b", "b.sigf", *([] if names.IGNORES_CASE else ["A"])]
SAMPLES = 300


def contents(root):
    def content(path):
        return os.readlink(path) if path.is_symlink() else path.read_bytes() if path.is_file() else None

    return {path.relative_to(root).as_posix(): content(path) for path in Path(root).rglob("*")}


def remove(path):
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_data(path, seed=0):
    path.write_bytes(emg(SAMPLES, seed=seed).astype("<i2").tobytes())


def write_header(path, data):
    path.write_text(f"{path.stem.replace('.', '_')} 1 250 {SAMPLES}\n{data} 16 200 12 0 0 0 0 I\n")


def change(lab, chance):
    """One step of a lab's life. The few names make records form, share files and fall apart often."""
    entries = sorted(lab.rglob("*"))
    folder = chance.choice([lab, lab, *(each for each in entries if each.is_dir() and not each.is_symlink())])
    step = chance.choice(["data", "data", "header", "header", "note", "folder", "link", "remove", "rename"])
    path = folder / (chance.choice(STEMS) + {"data": ".dat", "header": ".hea"}.get(step, ""))
    if step == "remove" and entries:
        remove(chance.choice(entries))
    elif step == "rename" and entries:
        old = chance.choice(entries)
        new = folder / (path.name + old.suffix)
        if not os.path.lexists(new) and not new.is_relative_to(old):
            old.rename(new)
    else:
        remove(path)
        if step == "data":
            write_data(path, chance.randrange(1000))
        elif step == "header":
            write_header(path, f"{chance.choice(STEMS[:2])}.dat")
        elif step == "folder":
            path.mkdir()
        elif step == "link" and os.name == "posix":
            path.symlink_to("elsewhere")
        else:
            path.write_text(f"note {chance.random()}")


def restored(cli):
    shutil.rmtree("back", ignore_errors=True)
    return cli("decompress", "packed", "-o", "back", "--jobs", 1), contents("back")


def matches(back, lossy):
    lab = contents("lab")
    changes = (".dat", ".hea") if lossy else ()
    return back.keys() == lab.keys() and all(back[name] == lab[name] or name.endswith(changes) for name in lab)


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))])
def test_after_any_changes_a_folder_restores_or_the_commands_say_how_to_mend_it(cli, seed):
    chance, lab, lossy = random.Random(seed), Path("lab"), seed % 3 == 2
    compress = ["compress", "lab", "-o", "packed", "--effort", "fast", "--jobs", 1, *(["--prdn", 5] if lossy else [])]
    lab.mkdir()
    (lab / "steady.txt").write_text("This file never changes.")
    for _ in range(6):
        for _ in range(chance.randint(1, 5)):
            change(lab, chance)
        (lab / "steady.txt").write_text("This file never changes.")
        packed = cli(*compress, *chance.choice([[], ["-f"]]))
        verified = cli("verify", "packed", "--against", "lab", "--jobs", 1)
        unpacked, back = restored(cli)
        assert back["steady.txt"] == b"This file never changes."
        assert "a fault in sigfold" not in packed.err + verified.err + unpacked.err
        if unpacked.status or not matches(back, lossy):
            assert verified.status == 1
            assert "stale" in packed.err or "-f (overwrite=True) replaces it" in packed.err
        if unpacked.status:
            assert packed.status == 1

    # Doing as the messages say puts it right.
    for _ in range(4):
        for stale in re.findall(r"^sigfold: \w+: (.+?): it is stale", cli(*compress, "-f").err, re.MULTILINE):
            remove(Path(stale))
    assert cli("verify", "packed", "--against", "lab", "--jobs", 1).err == ""
    unpacked, back = restored(cli)
    assert (unpacked.status, matches(back, lossy)) == (0, True)


@pytest.fixture
def regrouped(cli):
    """A data file was archived alone, and then its header arrived."""
    os.mkdir("lab")
    Path("lab/other.txt").write_text("other")
    write_data(Path("lab/r.dat"))
    cli("compress", "lab", "-o", "packed")
    write_header(Path("lab/r.hea"), "r.dat")


@pytest.mark.usefixtures("regrouped")
def test_two_equal_copies_of_a_file_restore_as_one(cli):
    again = cli("compress", "lab", "-o", "packed")
    assert (again.status, "r.dat.sigf: it is stale" in again.err) == (0, True)
    unpacked, back = restored(cli)
    assert (unpacked.status, back) == (0, contents("lab"))


@pytest.mark.usefixtures("regrouped")
def test_two_different_copies_of_a_file_cost_that_file_alone(cli):
    write_data(Path("lab/r.dat"), seed=1)
    assert cli("compress", "lab", "-o", "packed").failed_with(1, "r.dat.sigf: it is stale")
    assert cli("verify", "packed").failed_with(0, "would both become r.dat")
    assert cli("verify", "packed", "--against", "lab").status == 1
    unpacked, back = restored(cli)
    assert unpacked.failed_with(1, "would both become")
    assert sorted(back) == ["other.txt", "r.hea"]


def test_the_archive_of_a_deleted_file_is_named_and_kept(cli, make_edf):
    make_edf("lab/a.edf")
    gone = make_edf("lab/b.edf")
    cli("compress", "lab", "-o", "packed")
    gone.unlink()
    assert cli("compress", "lab", "-o", "packed", "-f").failed_with(0, "b.edf.sigf: it is stale")
    assert cli("verify", "packed", "--against", "lab").failed_with(1, "b.edf is gone")
    assert sorted(restored(cli)[1]) == ["a.edf", "b.edf"]


@pytest.mark.parametrize(("target", "to"), [([], []), (["--prdn", 5], []), ([], ["--to", "wfdb"])])
def test_a_restore_resumes_file_by_file_and_replaces_nothing(cli, make_edf, target, to):
    make_edf("lab/a.edf")
    write_data(Path("lab/r.dat"))
    write_header(Path("lab/r.hea"), "r.dat")
    cli("compress", "lab", "-o", "packed", *target)
    command = ["decompress", "packed", "-o", "back", *to]
    cli(*command)
    whole = contents("back")
    os.remove("back/r.dat")
    again = cli(*command)
    assert (again.status, again.out.split(), contents("back")) == (0, [str(Path("back/r.dat"))], whole)
    Path("back/r.dat").write_bytes(b"edited")
    assert "r.dat exists; -f" in cli(*command).err
    assert contents("back") == {**whole, "r.dat": b"edited"}
