"""What other systems, odd folders and other installs need."""

import json
import os
import shutil
import subprocess
from types import SimpleNamespace

import psutil
import pytest
import torch
from studios import alive, until

import levelsmith
from levelsmith import InputError
from levelsmith.core.files.reading import digest_of
from levelsmith.core.learning.store import Card, save_model_folder
from levelsmith.workspace import Stage
from levelsmith.workspace.home.layout import PACKAGE, Workspace
from levelsmith.workspace.home.library import provide_library
from levelsmith.workspace.home.processes import python_process
from levelsmith.workspace.tracking import requirement
from levelsmith.workspace.tracking.mlflow_store import connect


@pytest.fixture
def no_links(monkeypatch):
    def refuse(*_, **__):
        raise OSError(1314, "A required privilege is not held by the client")

    monkeypatch.setattr(os, "symlink", refuse)


def test_where_no_link_can_be_made_the_library_is_a_copy_that_follows_the_code(no_links, tmp_path):
    code = shutil.copytree(PACKAGE / "core/base", tmp_path / "code/levelsmith")
    (library := tmp_path / "library").write_text("src/levelsmith")  # as git leaves a link there
    provide_library(library, code)
    (code / "seeds.py").unlink()
    (code / "errors.py").write_text("# newer")
    assert digest_of(library) != digest_of(code)
    provide_library(library, code)
    assert (digest_of(library), library.is_symlink()) == (digest_of(code), False)


def test_a_folder_of_the_users_is_never_taken_for_that_copy(no_links, tmp_path):
    (tmp_path / "library").mkdir()
    with pytest.raises(InputError, match="rename it"):
        provide_library(tmp_path / "library", PACKAGE)


def test_leaving_a_process_ends_even_the_orphans_that_it_made(workspace):
    (workspace / "parent.py").write_text(
        "import subprocess, sys, time\n"
        "sleep = [sys.executable, '-c', 'import time; time.sleep(600)']\n"
        "print(subprocess.Popen(sleep, start_new_session=True).pid, flush=True)\n"
        "time.sleep(3)\n"
    )
    with python_process(Workspace(workspace), "parent", [], stdout=subprocess.PIPE) as process:
        orphan = psutil.Process(int(process.stdout.readline()))
        assert (alive([orphan]), process.wait()) == ([orphan], 0)
    until(lambda: not alive([orphan]))


def test_what_apples_gpu_cannot_train_goes_to_the_cpu_with_a_note_in_a_folder_of_any_name(
    tmp_path, capfd
):
    home, devices = Workspace(levelsmith.init(tmp_path / "a%20b what? #1").root), []
    card = Card(pipeline="match3", variant="v", seed=0, parameters={}, corpus="c", data_version="1")

    def trainer(device, **_):
        devices.append(device)
        if device != "cpu":
            raise NotImplementedError(
                "The operator 'aten::x' is not implemented for the MPS device"
            )
        return SimpleNamespace(
            save=lambda at: save_model_folder(at, card, torch.nn.Linear(1, 1), {})
        )

    stage = Stage("match3_train", home)
    stage.train(trainer, stage.data / "model", "v", registered=False)
    assert (devices, "trains on the CPU" in capfd.readouterr().err) == (["auto", "cpu"], True)
    assert len(connect(home, "match3").search_runs()) == 1
    assert list(tmp_path.iterdir()) == [home.root]
    assert (home.root / "mlruns/mlflow.db").is_file()
    assert list(home.root.glob("mlruns/match3/*/artifacts/model/weights.safetensors"))


@pytest.mark.parametrize(
    ("origin", "line"),
    [
        (None, "levelsmith==1.2"),
        ({"url": "file:///w/levelsmith.whl"}, "levelsmith @ file:///w/levelsmith.whl"),
        (
            {"url": "https://me:token@git.test/l", "vcs_info": {"vcs": "git", "commit_id": "ab"}},
            "levelsmith @ git+https://git.test/l@ab",
        ),
    ],
)
def test_a_registered_model_asks_for_levelsmith_from_where_it_came(origin, line, monkeypatch):
    installed = SimpleNamespace(version="1.2", read_text=lambda _: origin and json.dumps(origin))
    monkeypatch.setattr(requirement, "distribution", lambda _: installed)
    assert requirement.own_requirement() == line
