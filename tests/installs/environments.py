"""Clean Python environments outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
# Byte-compiling every library takes longer than all that is then run.
QUICK = {"PIP_COMPILE": "0", "RPY2_CFFI_MODE": "ABI"}
if shutil.which("ccache"):
    QUICK |= {"CMAKE_CXX_COMPILER_LAUNCHER": "ccache", "CCACHE_NOHASHDIR": "1"}


def run(*command, cwd, **variables):
    """Gives the output, and shows all of it if the command fails."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    done = subprocess.run(
        command,
        cwd=cwd,
        env=inherited | QUICK | variables,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-6000:]
    return done.stdout


class Environment:
    def __init__(self, folder, *requirements, **variables):
        self.folder, self.python = folder, folder / "env" / "bin" / "python"
        run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
        self.install(*requirements, **variables)

    def install(self, *requirements, **variables):
        pip = sys.executable, "-m", "pip", "--python", self.python
        run(*pip, "install", *requirements, cwd=self.folder, **variables)

    def stormtail(self, *arguments):
        return run(self.python.with_name("stormtail"), *arguments, cwd=self.folder)

    def prints(self, code, under=(), **variables):
        return run(*under, self.python, "-c", code, cwd=self.folder, **variables).strip()
