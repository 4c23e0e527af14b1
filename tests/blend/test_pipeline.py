from levelsmith import blend


def test_a_mix_of_other_games_is_refused_before_the_network_loads(cli, blender_folder, monkeypatch):
    monkeypatch.setattr("levelsmith.blend.pipeline.load_model", None)
    answer = cli("blend", "generate", "--mix", "chess=1", "--model", blender_folder)
    assert (answer.status, "not 'chess'" in answer.err) == (2, True)


def test_check_needs_no_model_for_the_papers_games(cli, tmp_path):
    (tmp_path / "a.txt").write_text("M..G\nBBBB\n")
    (played,) = blend.check(tmp_path / "a.txt").levels.values()
    assert (played.game, cli("blend", "check", "a.txt").status) == (
        "lode-runner",
        int(not played.ok),
    )
