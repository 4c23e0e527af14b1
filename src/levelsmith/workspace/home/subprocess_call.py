"""The other end of `processes.call_in_subprocess`."""

import json
import pkgutil
import sys

from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import ANSWER, as_program

if __name__ == "__main__":
    with as_program():
        function = pkgutil.resolve_name(sys.argv[1])
        answer = function(Workspace.find(), *sys.argv[2:])
        print(f"{ANSWER}{json.dumps(answer)}", flush=True)
