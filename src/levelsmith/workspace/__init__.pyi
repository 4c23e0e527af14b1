from .graph import Step as Step
from .graph import plan as plan
from .graph import reproduce as reproduce
from .launch import flow_main as flow_main
from .launch import refreshed_workspace as refreshed_workspace
from .recovery import BusyError as BusyError
from .stage import Stage as Stage
from .stage import stage_main as stage_main
