"""Installs, uses, upgrades and removes the .deb, then uses the archive."""

import platform
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

from installer.checks import program
from installer.checks.system import HOME, System, clean_system, require
from installer.project import DIST

INSTALLED = "/usr/bin/seisgui"
ARCHIVE_FOLDER = "/opt/Géophysique 地震 tools"
UNPACKED = f"{ARCHIVE_FOLDER}/seisgui/seisgui"
# What every Linux desktop has, and the archive therefore does not carry.
DESKTOP_PACKAGES = (
    *("fonts-dejavu-core", "libdbus-1-3", "libegl1", "libfontconfig1", "libgl1", "libglib2.0-0"),
    *("libx11-xcb1", "libxcb-render0"),
)
DESKTOP_TOOLS = ("desktop-file-utils", "shared-mime-info")


def installs(system: System) -> None:
    system.apt("update")
    system.apt("install", *DESKTOP_TOOLS, _bring(system, "*.deb"))
    require(not list(system.outside("/usr/bin").glob("python*")), "the system has a Python")
    _require_file_types(system.outside("/usr/share"))


def upgrades_and_leaves(system: System) -> None:
    before = _contents(system.home)
    system.apt("install", "--reinstall", _bring(system, "*.deb"))
    require(not system.as_root("dpkg", "--verify", "seisgui"), "installed files differ from the package")
    system.apt("purge", "--autoremove", "seisgui")
    left = system.as_root("find", "/usr", "/etc", "/var", "/opt", "-iname", "*seisgui*")
    require(not left, f"left behind:\n{left}")
    require(before == _contents(system.home), "the user's files were changed")


def unpacks(system: System) -> None:
    """As root, so that the user cannot write to the program's folder."""
    system.outside(ARCHIVE_FOLDER).mkdir()
    system.apt("install", "xz-utils")
    system.as_root("tar", "-xf", _bring(system, "*.tar.xz"), "-C", ARCHIVE_FOLDER)
    # A compute node: no desktop libraries, no locale and no home folder.
    files = (program.LINE, "node.sgy", "--method", "slope", "--report", "node.pdf")
    system.as_user("LANG=C", "HOME=/nonexistent", UNPACKED, "reconstruct", *files)
    system.apt("install", *DESKTOP_PACKAGES)


def joins_the_menu(system: System) -> None:
    script = f"{ARCHIVE_FOLDER}/seisgui/add-to-menu"
    system.as_user(script)
    _require_file_types(system.home / ".local/share")
    system.as_user("desktop-file-validate", ".local/share/applications/seisgui.desktop")
    system.as_user(f"{HOME}/.local/bin/seisgui", "info", program.LINE)
    system.as_user(script, "--remove")
    left = system.as_user("find", ".local", "!", "-type", "d", "-name", "seisgui*", "!", "-name", "*.log")
    require(not left, f"left behind:\n{left}")


def _require_file_types(share: Path) -> None:
    handlers = (share / "applications/mimeinfo.cache").read_text(encoding="utf-8")
    globs = (share / "mime/globs").read_text(encoding="utf-8").splitlines()
    types = {pattern: kind for kind, _, pattern in (line.partition(":") for line in globs)}
    for pattern in ("*.sgy", "*.segy", "*.su", "*.seisproj"):
        require(f"{types.get(pattern)}=seisgui.desktop" in handlers, f"{pattern} does not open in seisgui")


def _bring(system: System, pattern: str) -> str:
    packages = list(DIST.glob(pattern))
    require(packages, f"There is no {pattern} in {DIST}. Run installer/build first.")
    shutil.copy(packages[0], system.outside("/tmp"))
    return f"/tmp/{packages[0].name}"


def _contents(folder: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def main(suite: str = "", *mirror: str) -> None:
    program.EVIDENCE.mkdir(exist_ok=True)
    print("Making a clean Debian system.", flush=True)
    with clean_system(suite or platform.freedesktop_os_release()["VERSION_CODENAME"], *mirror) as system:

        def step(check: Callable[..., None], *arguments: str) -> None:
            start = time.monotonic()
            check(system, *arguments)
            print(f"  {check.__name__.replace('_', ' ')} ({time.monotonic() - start:.0f} s)", flush=True)

        program.write_samples(system)
        print("The .deb")
        step(installs)
        step(program.passes_selftest, INSTALLED)
        step(program.reconstructs, INSTALLED)
        step(program.reuses_its_kernels, INSTALLED)
        step(program.runs_every_method, INSTALLED)
        step(program.writes_reports, INSTALLED)
        step(program.uses_a_cluster, INSTALLED)
        step(program.shows_a_file, INSTALLED, "deb.png")
        step(upgrades_and_leaves)
        print(f"The archive, in {ARCHIVE_FOLDER}")
        step(unpacks)
        step(program.passes_selftest, UNPACKED)
        step(program.reconstructs, UNPACKED)
        step(program.writes_reports, UNPACKED)
        step(program.shows_a_file, UNPACKED, "archive.png")
        step(joins_the_menu)
    print(f"Passed. Look at the screenshots and reports in {program.EVIDENCE}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
