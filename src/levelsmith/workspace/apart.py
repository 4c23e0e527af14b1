"""The other end of `processes.call_apart`."""

import pkgutil
import sys

from levelsmith.core.errors import exiting_on_error
from levelsmith.workspace.layout import Workspace

if __name__ == "__main__":
    with exiting_on_error():
        pkgutil.resolve_name(sys.argv[1])(Workspace.find(), *sys.argv[2:])
