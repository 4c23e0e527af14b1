"""A cron expression as Prefect reads it. Parsers differ, and this one will run the schedule."""

import asyncio

from levelsmith.core.base.errors import InputError
from levelsmith.workspace.home.layout import Workspace


def first_time(workspace: Workspace, cron: str, timezone: str) -> str:
    """Return the next time that the cron expression names, in the given time zone.

    Call this through `call_in_subprocess`, as Prefect reads its environment when it is imported.
    """
    from prefect.server.schemas.schedules import CronSchedule

    try:
        (first,) = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1))
    except ValueError:  # the expression is invalid, or its time never comes
        raise cron_error(cron) from None
    return f"{first:%Y-%m-%d %H:%M}"


def cron_error(cron: str) -> InputError:
    return InputError(
        f"cron is {cron!r}; give minute, hour, day, month and weekday, as in '0 3 * * MON'"
    )
