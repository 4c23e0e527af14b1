import csv
import errno
import io
import json
import os
from pathlib import Path

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from levelsmith import InputError
from levelsmith.core.files.temporaries import former_beside, temporary_beside, tidy_partial_files
from levelsmith.core.files.writing import csv_text, edit_file, new_folder, plain_cell, write_new
from levelsmith.core.learning.store import Card, read_card, save_model_folder

CARD = Card(pipeline="toy", variant="", seed=0, parameters={}, corpus="", data_version="")


def save(folder, **texts):
    save_model_folder(folder, CARD, torch.nn.Linear(1, 1), texts)


def test_a_model_replaces_its_own_files_and_no_others(tmp_path):
    save(tmp_path, former="ours")
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/monday.txt").write_text("mine")
    save(tmp_path, later="ours")
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"model.json", "weights.safetensors", "curves.csv", "later", "notes"}
    assert ((tmp_path / "notes/monday.txt").read_text(), read_card(tmp_path)) == ("mine", CARD)


@pytest.mark.parametrize("card", ['{"format": "layers-model"}', "[]", "not JSON"])
def test_another_programs_model_is_left_alone(tmp_path, card):
    (tmp_path / "model.json").write_text(card)
    with pytest.raises(InputError, match="give a new folder"):
        save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [card]


def test_a_file_of_the_users_is_not_overwritten_by_one_of_the_same_name(tmp_path):
    save(tmp_path)
    (tmp_path / "corpus").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        save(tmp_path, corpus="ours")
    assert (tmp_path / "corpus").read_text() == "mine"
    assert "corpus" not in json.loads((tmp_path / "model.json").read_text())["sha256"]


def test_tidying_removes_only_our_own_half_made_files(tmp_path):
    in_use = temporary_beside(tmp_path / "level.txt").name
    for name in (
        ".0123456789ab.partial",
        ".99999999-0123456789ab.partial",
        ".download.partial",
        in_use,
    ):
        (tmp_path / name).touch()
    tidy_partial_files(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {".download.partial", in_use}


def test_a_folder_that_a_stop_left_out_of_the_way_outlives_a_failed_replacement(tmp_path):
    former_beside(folder := tmp_path / "pack").mkdir()
    (former_beside(folder) / "level.txt").write_text("the only copy")
    with pytest.raises(ZeroDivisionError), new_folder(folder, then=lambda: 1 / 0):
        pass
    assert (folder / "level.txt").read_text() == "the only copy"


def test_a_new_level_is_never_seen_empty_and_a_full_disk_names_it(tmp_path, monkeypatch):
    def fill_up(path, _):
        assert [one.name for one in tmp_path.glob("[!.]*")] == []
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OSError, match=r"No space left.*level-001\.txt"):
        write_new(tmp_path, "level", {".txt": "#"})
    assert list(tmp_path.iterdir()) == []


def test_an_edited_file_keeps_its_link_and_its_permissions(tmp_path):
    (shared := tmp_path / "team.yaml").touch(0o600)
    (link := tmp_path / "params.yaml").symlink_to(shared)
    edit_file(link, "seed: 1")
    assert (link.is_symlink(), shared.read_text()) == (True, "seed: 1")
    assert shared.stat().st_mode & 0o777 == 0o600


def test_a_free_name_is_found_in_few_looks(tmp_path, monkeypatch):
    for number in range(1, 2001):
        (tmp_path / f"level-{number:03d}.txt").touch()
    looks = []
    monkeypatch.setattr(os.path, "lexists", lambda path: looks.append(path) or Path(path).exists())
    assert write_new(tmp_path, "level", {".txt": ""}).name == "level-2001.txt"
    assert 0 < len(looks) < 30


@given(st.lists(st.text("=+-@'\t 1a,", min_size=1), min_size=1, unique=True))
def test_no_csv_cell_is_a_formula_and_each_reads_back(texts):
    heading, row = csv.reader(io.StringIO(csv_text([{one: one for one in texts} | {"n": -1.5}])))
    assert not [one for one in heading + row[:-1] if one.lstrip(" ").startswith(tuple("=+-@\t"))]
    assert [plain_cell(one) for one in row] == [*texts, "-1.5"]
