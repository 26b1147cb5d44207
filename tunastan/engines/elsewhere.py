"""Calls a function in a new Python process, for an engine that cannot run on this thread."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tunastan.engines.installation import cause
from tunastan.errors import EngineError, TunastanError


def in_new_process(call: Callable[[], Any]) -> Any:
    """A pool would be quicker, but a daemon such as a Dask worker may not have one."""
    with tempfile.TemporaryDirectory(prefix="tunastan-") as folder:
        path = Path(folder) / "job"
        path.write_bytes(pickle.dumps(call))
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        done = subprocess.run([sys.executable, "-P", "-m", __name__, path], env=environment, capture_output=True)
        if done.returncode:
            raise EngineError(
                f"The process that ran the fit failed: {cause(done.stderr.decode(errors='replace')[-600:])}"
            )
        result = pickle.loads(path.read_bytes())
    if isinstance(result, TunastanError):
        raise result
    return result


if __name__ == "__main__":
    job = Path(sys.argv[1])
    try:
        outcome = pickle.loads(job.read_bytes())()
    except TunastanError as error:
        outcome = error
    job.write_bytes(pickle.dumps(outcome))
