import pytest

from levelsmith import LevelsmithError
from levelsmith.workspace.runs.prefect_errors import explaining_refusals


def test_a_server_that_cannot_start_is_one_line_and_other_faults_stay_as_they_are():
    timed_out = "Timed out while attempting to connect to ephemeral Prefect API server."
    with pytest.raises(LevelsmithError, match="that the disk has room"), explaining_refusals():
        raise RuntimeError(timed_out)
    with pytest.raises(RuntimeError, match="a bug"), explaining_refusals():
        raise RuntimeError("a bug")
