"""What another package needs to add a format, a judge, a constraint or a model variant."""

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.faults import Fault
from levelsmith.extend.constraints import check_constraint
from levelsmith.extend.findings import ConformanceError
from levelsmith.extend.formats import check_format
from levelsmith.extend.judges import check_judge
from levelsmith.extend.proposers import check_proposer, order_for
from levelsmith.judging.constraint import Constraint
from levelsmith.judging.judge import Attempt, Judge
from levelsmith.judging.results import Games, Moment, Solution
from levelsmith.maps.context import KnownGame
from levelsmith.maps.map import Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet
from levelsmith.search.candidates import Candidate
from levelsmith.search.proposer import Order, Proposer

__all__ = [
    "Attempt",
    "Candidate",
    "ConformanceError",
    "Constraint",
    "Fault",
    "Format",
    "Games",
    "Judge",
    "KnownGame",
    "Layer",
    "LevelFiles",
    "Map",
    "MapObject",
    "Moment",
    "Order",
    "Project",
    "Proposer",
    "Sheet",
    "Solution",
    "Stamp",
    "check_constraint",
    "check_format",
    "check_judge",
    "check_proposer",
    "order_for",
    "stop_if_cancelled",
]
