"""The order in which ready stages run."""

from concurrent.futures import ThreadPoolExecutor

from studios import until

from levelsmith.workspace import Step, Turns, plan, reproduce


def test_a_plan_has_each_stage_after_what_it_needs_and_knows_those_that_are_off(workspace):
    steps = plan()
    names = [step.name for step in steps]
    assert all(names.index(one) < at for at, step in enumerate(steps) for one in step.upstream)
    off = {step.name for step in steps if step.switched_off}
    assert off == {name for name in names if name.endswith(("_paper", "_stylized"))}


def test_of_the_stages_that_wait_for_an_earlier_releases_flow_the_first_in_the_plan_goes_first():
    steps = [Step(name, (), True, False) for name in "abc"]
    turns, order = Turns(steps, 1), []

    def run(step):
        with turns.take(step):
            order.append(step.name)

    with ThreadPoolExecutor(2) as pool, turns.take(steps[1]):
        pool.map(run, [steps[2], steps[0]])
        until(lambda: len(turns._waiting) == 2)
        assert order == []
    assert order == ["a", "c"]


def test_a_stage_of_the_users_own_is_planned_and_reproduced_from_any_program(workspace):
    own = "  copy:\n    foreach: [a]\n    do: {cmd: 'echo 1 > ${item}.txt', outs: ['${item}.txt'], "
    stages = workspace / "dvc.yaml"
    stages.write_text(
        stages.read_text().replace("stages:\n", f"stages:\n{own}meta: {{gpu: true}}}}\n")
    )
    (step,) = (step for step in plan() if step.name == "copy@a")
    reproduce(step)
    assert (step.gpu, (workspace / "a.txt").read_text()) == (True, "1\n")
