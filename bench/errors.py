"""Why a step stops."""

import shutil


class BenchError(RuntimeError):
    """A missing tool, a failed command or answers that disagree. The message says which."""


def require_tool(program: str, package: str) -> None:
    if shutil.which(program) is None:
        raise BenchError(f"{program} is not installed: it is in Debian's package {package}")
