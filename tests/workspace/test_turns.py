"""The order in which ready stages run."""

import threading
from concurrent.futures import ThreadPoolExecutor

from levelsmith.workspace import Step, Turns, plan, reproduce


def test_a_plan_has_each_stage_after_what_it_needs_and_knows_those_that_are_off(workspace):
    steps = plan()
    names = [step.name for step in steps]
    assert all(names.index(one) < at for at, step in enumerate(steps) for one in step.upstream)
    off = {step.name for step in steps if step.switched_off}
    assert off == {name for name in names if name.endswith(("_paper", "_stylized"))}


def test_a_place_is_kept_for_an_earlier_stage_that_has_become_ready(workspace):
    first, second, other = (
        Step(name, needs, True, False) for name, needs in (("a", ()), ("b", ("a",)), ("c", ()))
    )
    turns, order, first_is_done = Turns([first, second, other], 1), [], threading.Event()

    def run(step):
        if step is second:
            first_is_done.wait()
        with turns.take(step):
            order.append(step.name)
        if step is first:
            first_is_done.set()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, [other, second, first]))
    assert order == ["a", "b", "c"]


def test_a_stage_that_never_comes_holds_up_no_other(workspace, monkeypatch):
    monkeypatch.setattr("levelsmith.workspace.runs.turns._SECONDS_A_PLACE_IS_KEPT", 0.05)
    steps = [Step(name, (), True, False) for name in "ab"]
    with (turns := Turns(steps, 1)).take(steps[1]):
        assert turns._running == [steps[1]]


def test_a_stage_of_the_users_own_is_planned_and_reproduced_from_any_program(workspace):
    own = "  copy:\n    foreach: [a]\n    do: {cmd: 'echo 1 > ${item}.txt', outs: ['${item}.txt'], "
    stages = workspace / "dvc.yaml"
    stages.write_text(
        stages.read_text().replace("stages:\n", f"stages:\n{own}meta: {{gpu: true}}}}\n")
    )
    (step,) = (step for step in plan() if step.name == "copy@a")
    reproduce(step)
    assert (step.gpu, (workspace / "a.txt").read_text()) == (True, "1\n")
