"""A cron expression as Prefect reads it. Parsers differ, and this one will run the schedule."""

import asyncio

from levelsmith.core.base.errors import InputError
from levelsmith.workspace.home.layout import Workspace


def first_time(workspace: Workspace, cron: str, timezone: str) -> str:
    """For `call_in_subprocess`, as Prefect reads its environment when it is imported."""
    from prefect.server.schemas.schedules import CronSchedule

    try:
        (first,) = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1))
    except ValueError:  # or it never comes
        raise refusal(cron) from None
    return f"{first:%Y-%m-%d %H:%M}"


def refusal(cron: str) -> InputError:
    return InputError(
        f"cron is {cron!r}; give minute, hour, day, month and weekday, as in '0 3 * * MON'"
    )
