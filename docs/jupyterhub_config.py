"""JupyterHub settings for the course. Add your own authenticator: see docs/install.md."""

import shlex
import sys
from pathlib import Path

c = get_config()  # noqa: F821

# The course is installed beside the hub. The copy is made as the student, so it is theirs.
# A later login brings new editions, and never overwrites a notebook that the student changed.
programs = shlex.quote(str(Path(sys.executable).parent))
start = f'{programs}/labkit init ~/labkit-course; exec {programs}/jupyterhub-singleuser "$@"'
c.Spawner.cmd = ["sh", "-c", start, "sh"]
c.Spawner.default_url = "/lab/tree/labkit-course/00_start_here.ipynb"
c.Spawner.http_timeout = 120  # A whole class logs in within the same minute.
