"""Windows is simulated: a file that Excel holds can be neither opened to write, moved nor replaced."""

import errno
import os
import stat
from pathlib import Path

import pytest

from geomort.errors import InputError
from geomort.tables import output
from geomort.tables.output import whole_folder, write_text

OLD = {"a.csv": "old a", "m.csv": "old m", "z.csv": "old z", "notes.txt": "the user's own"}
NEW = {"a.csv": "new a", "b.csv": "new b", "fits/c.csv": "new c", "m.csv": "new m", "z.csv": "new z"}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text("utf-8") if path.is_file() else None
        for path in folder.rglob("*")
    }


def write_results(out):
    with whole_folder(out) as folder:
        for name, text in NEW.items():
            write_text(text, folder / name)


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "PAUSES", (0, 0))
    for name, text in OLD.items():
        write_text(text, tmp_path / name)
    return tmp_path


@pytest.fixture
def hold(monkeypatch):
    """Hold files open. With `late`, that shows only when they come to be replaced."""

    def holding(*files, late=False, fault=None, times=10**6):
        refusals = iter(range(times))
        replace, open_file = Path.replace, Path.open

        def check(*paths):
            if set(paths) & set(files) and next(refusals, None) is not None:
                raise fault or PermissionError(errno.EACCES, "The file is being used by another process")

        def opening(path, mode="r", *rest, **named):
            if not late and set(mode) & set("wa+"):
                check(path)
            return open_file(path, mode, *rest, **named)

        monkeypatch.setattr(Path, "replace", lambda new, target: check(new, target) or replace(new, target))
        monkeypatch.setattr(Path, "open", opening)

    return holding


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("name", ["a.csv", "m.csv", "z.csv"])
def test_an_open_file_is_named_and_the_folder_is_left_as_it_was(out, hold, name, late):
    hold(out / name, late=late)
    with pytest.raises(InputError, match="open in another program") as caught:
        write_results(out)
    assert str(caught.value).startswith(f"{out / name} is open")
    assert contents(out) == OLD


def test_every_open_file_is_named_at_once(out, hold):
    hold(out / "a.csv", out / "z.csv")
    with pytest.raises(InputError, match=r"a\.csv, .*z\.csv are open"):
        write_results(out)


@pytest.mark.parametrize("late", [False, True])
def test_a_single_open_file_is_named(out, hold, late):
    hold(out / "m.csv", late=late)
    with pytest.raises(InputError, match=r"m\.csv is open in another program"):
        write_text("new", out / "m.csv")
    assert contents(out) == OLD


def test_the_old_files_come_back_on_a_drive_with_no_links_and_after_an_interruption(out, hold, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Path, "hardlink_to", unsupported)
    hold(out / "z.csv", late=True, fault=KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_results(out)
    assert contents(out) == OLD


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(out, hold):
    hold(out / "m.csv", late=True, times=2)
    write_results(out)
    assert contents(out) == OLD | NEW | {"fits": None}


def test_a_command_names_the_open_file(tmp_path, cli, hold):
    cli("population", "--templates", tmp_path)
    hold(tmp_path / "soft_brexit.toml")
    assert "soft_brexit.toml is open" in cli.error("population", "--templates", tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits")
def test_files_are_made_in_a_folder_with_ordinary_permissions(tmp_path):
    def mode(path):
        return stat.S_IMODE(path.stat().st_mode)

    (folder := tmp_path / "usual").mkdir()
    (file := folder / "usual.csv").touch()
    with whole_folder(tmp_path / "out") as scratch:
        # On Windows a file takes its permissions from the folder that it is made in, and keeps them.
        assert mode(scratch) == mode(folder)
        write_text("new", scratch / "fits" / "c.csv")
    made = [tmp_path / "out", tmp_path / "out/fits", tmp_path / "out/fits/c.csv"]
    assert list(map(mode, made)) == [mode(folder), mode(folder), mode(file)]
