"""Uses the archive on the oldest glibc; then installs, uses and removes each package in Debian."""

import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from installer.checks import program
from installer.checks.system import HOME, System, debian_system, oldest_system, require
from installer.conda import GLIBC_NAME
from installer.project import DIST

INSTALLED = "/usr/bin/seisgui"
ARCHIVE_FOLDER = "/opt/Géophysique 地震 tools"
UNPACKED = f"{ARCHIVE_FOLDER}/seisgui/seisgui"
# What every Linux desktop has, and the archive therefore does not carry.
DESKTOP_PACKAGES = (
    *("fonts-dejavu-core", "libdbus-1-3", "libegl1", "libfontconfig1", "libgl1", "libglib2.0-0"),
    *("libwayland-cursor0", "libx11-xcb1", "libxcb-randr0", "libxcb-render0"),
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


def installs_the_rpm(system: System) -> None:
    """Debian's rpm knows nothing of what apt installed, so the libraries are looked up here."""
    package = _bring(system, "*.rpm")
    system.apt("install", "rpm")
    known = system.as_root("ldconfig", "--print-cache")
    for library in system.as_root("rpm", "--query", "--requires", "--package", package).splitlines():
        name, is_library, _ = library.partition("()(64bit)")
        require(not is_library or f"{name} " in known, f"the .rpm asks for {name}, which is not there")
    system.as_root("rpm", "--install", "--nodeps", package)
    system.as_root("rpm", "--verify", "--nodeps", "seisgui")


def removes_the_rpm(system: System) -> None:
    system.as_root("rpm", "--erase", "seisgui")
    left = system.as_root("find", "/usr", "-iname", "*seisgui*")
    require(not left, f"left behind:\n{left}")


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


def step(system: System, check: Callable[..., None], *arguments: str) -> None:
    start = time.monotonic()
    check(system, *arguments)
    print(f"  {check.__name__.replace('_', ' ')} ({time.monotonic() - start:.0f} s)", flush=True)


def on_the_oldest_glibc() -> None:
    print(f"The archive, on glibc {GLIBC_NAME}", flush=True)
    with oldest_system() as system:
        archive = system.outside(_bring(system, "*.tar.xz"))
        subprocess.run(["tar", "-xf", archive, "-C", system.outside("/opt")], check=True)
        unpacked = "/opt/seisgui/seisgui"
        program.write_samples(system)
        step(system, program.passes_selftest, unpacked)
        step(system, program.rebuilds_the_land_demo, unpacked)
        step(system, program.reconstructs, unpacked)
        step(system, program.writes_reports, unpacked)
        step(system, program.runs_a_plugin, unpacked)
        step(system, program.shows_a_file, unpacked, "oldest.png")


def on_debian(suite: str, *mirror: str) -> None:
    print(f"The .deb, in a clean Debian {suite}", flush=True)
    with debian_system(suite, *mirror) as system:
        program.write_samples(system)
        step(system, installs)
        step(system, program.passes_selftest, INSTALLED)
        step(system, program.rebuilds_the_land_demo, INSTALLED)
        step(system, program.regularises, INSTALLED)
        step(system, program.reconstructs, INSTALLED)
        step(system, program.reuses_its_kernels, INSTALLED)
        step(system, program.runs_every_method, INSTALLED)
        step(system, program.writes_reports, INSTALLED)
        step(system, program.uses_a_cluster, INSTALLED)
        step(system, program.shows_a_file, INSTALLED, "deb.png")
        step(system, upgrades_and_leaves)
        print(f"The archive, in {ARCHIVE_FOLDER}")
        step(system, unpacks)
        step(system, program.passes_selftest, UNPACKED)
        step(system, program.shows_a_file, UNPACKED, "archive.png")
        step(system, joins_the_menu)
        print("The .rpm")
        step(system, installs_the_rpm)
        step(system, program.passes_selftest, INSTALLED)
        step(system, program.rebuilds_the_land_demo, INSTALLED)
        step(system, removes_the_rpm)


def main(suite: str = "", *mirror: str) -> None:
    program.EVIDENCE.mkdir(exist_ok=True)
    on_the_oldest_glibc()
    on_debian(suite or platform.freedesktop_os_release()["VERSION_CODENAME"], *mirror)
    print(f"Passed. Look at the screenshots and reports in {program.EVIDENCE}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
