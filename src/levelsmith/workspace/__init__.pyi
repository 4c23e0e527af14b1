from .graph import Step as Step
from .graph import plan as plan
from .graph import reproduce as reproduce
from .launch import flow_main as flow_main
from .stage import Stage as Stage
from .stage import stage_main as stage_main
