from pathlib import Path

import levelsmith
from levelsmith import balance


def test_a_folders_curve_marks_its_spike_and_playtests_calibrate(
    cli, balancer, balancer_folder, monkeypatch
):
    Path("maps").mkdir()
    shares = 0.2, 0.2, 0.3, 0.3, 0.8, 0.3, 0.4, 0.4, 0.5, 0.5
    for number, share in enumerate(shares, 1):
        (played,) = balance.generate(balancer, difficulty=share, seed=number)
        Path(f"maps/{number}.txt").write_text(played.level.text)
    rows = cli("balance", "check", "maps", "--rate", "--json").json["levels"]
    assert [Path(row["path"]).stem for row in rows if row["spike"]] == ["5"]
    assert Path("generated/balance/curve-001.html").read_text().count('class="spike"') == 1

    # These players lose at twice the odds of the reference player.
    wins = [(1 - row["difficulty"]) / (1 + row["difficulty"]) for row in rows]
    table = "".join(f"{number},{rate}\n" for number, rate in enumerate(wins, 1))
    Path("maps/playtests.csv").write_text(f"level,win_rate\n{table}")
    maps = Path("maps").resolve()
    monkeypatch.chdir(levelsmith.init("studio").root)
    asked = "balance", "generate", "--player-difficulty", 0.5, "--model", balancer_folder, "--json"
    assert "needs playtests" in cli(*asked).err
    assert "playtests.csv holds playtests" in levelsmith.add_data("balance", maps).notes[-1]
    assert abs(levelsmith.calibrate("balance").difficulty_for(0.5) - 1 / 3) < 0.02
    assert abs(cli(*asked).json["levels"][0]["difficulty"] - 1 / 3) < 0.06
