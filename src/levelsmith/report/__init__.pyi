from .match3 import write_match3_report as write_match3_report
