"""Logs training runs to Firn, through a spool on disk that outlives crashes and outages.

    with firn.init(project="vision", config={"lr": 0.01}) as run:
        run.log({"loss": 0.5}, step=0)
"""

from ._errors import FirnError
from ._run import Run
from ._spool import Outcome
from ._start import init

__all__ = ["FirnError", "Outcome", "Run", "init"]
