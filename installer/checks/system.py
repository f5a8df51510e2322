"""A minimal Debian system in a folder, with one ordinary user and an X server outside it."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from installer.project import BUILD

HOME = "/home/user"
PATIENCE_SECONDS = 1800


def require(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {failure}")


@dataclass(frozen=True)
class System:
    root: Path
    display: str

    @property
    def home(self) -> Path:
        return self.outside(HOME)

    def outside(self, path: str) -> Path:
        """Where this process finds a path of the system."""
        return self.root / path.lstrip("/")

    def as_root(self, *command: str) -> str:
        settings = ["PATH=/usr/sbin:/usr/bin", "DEBIAN_FRONTEND=noninteractive"]
        return _run(["chroot", str(self.root), "env", "-i", *settings, *command])

    def apt(self, *arguments: str) -> None:
        self.as_root("apt-get", "-y", "--no-install-recommends", *arguments)

    def as_user(self, *command: str, folder: str = HOME) -> str:
        """Run a command, which NAME=VALUE settings may precede, and return all that it printed."""
        return _run(self.user_command(*command, folder=folder))

    def user_command(self, *command: str, folder: str = HOME) -> list[str]:
        settings = ["PATH=/usr/bin", f"HOME={HOME}", "LANG=C.UTF-8", f"DISPLAY={self.display}"]
        return ["chroot", "--userspec=user:user", str(self.root), "env", "-iC", folder, *settings, *command]


@contextmanager
def clean_system(suite: str, *mirror: str) -> Iterator[System]:
    downloads = BUILD / "debootstrap"
    downloads.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="seisgui-check-") as folder, _x_server() as display:
        system = System(Path(folder, "root"), display)
        _run(
            ["debootstrap", "--variant=minbase", f"--cache-dir={downloads}", suite, str(system.root), *mirror]
        )
        _run(["mount", "-t", "proc", "proc", str(system.outside("/proc"))])
        try:
            shutil.copy("/etc/hosts", system.outside("/etc"))
            system.as_root("useradd", "--create-home", "--user-group", "user")
            yield system
        finally:
            _run(["umount", "--lazy", str(system.outside("/proc"))])


@contextmanager
def _x_server() -> Iterator[str]:
    """Installed inside, its libraries would hide any that the package forgets to ask for."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1366x768x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{next(iter(server.stdout or ())).strip()}"
        finally:
            server.terminate()


def _run(command: list[str]) -> str:
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    ended = subprocess.run(command, **streams, timeout=PATIENCE_SECONDS)  # type: ignore[call-overload]
    output = os.fsdecode(ended.stdout)
    require(ended.returncode == 0, f"{' '.join(command)}\nexited with {ended.returncode}:\n{output[-4000:]}")
    return output
