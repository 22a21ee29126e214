"""rich's view of a terminal. Imported only when there is one."""

import os
from typing import TextIO

from rich.console import Console


def terminal(stream: TextIO) -> Console:
    """Takes all text literally: nothing in a name is markup."""
    return Console(
        file=stream,
        color_system=None if os.environ.get("NO_COLOR") else "auto",
        markup=False,
        emoji=False,
        highlight=False,
    )
