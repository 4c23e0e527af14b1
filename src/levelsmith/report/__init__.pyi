from .balance import write_balance_report as write_balance_report
from .birds import write_birds_report as write_birds_report
from .blend import write_blend_report as write_blend_report
from .match3 import write_match3_report as write_match3_report
from .tiles import write_tiles_report as write_tiles_report
