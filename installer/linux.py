"""The Debian package and the relocatable archive, both made from the frozen folder."""

import gzip
import hashlib
import os
import shutil
import subprocess
import textwrap
from email.utils import formatdate
from pathlib import Path

from installer import icons
from installer.contents import CARRIED_LIBRARIES
from installer.project import (
    BUILD,
    DIST,
    FROZEN,
    ICONS,
    INSTALLER,
    MACHINE,
    NOTICES,
    RESOURCES,
    ROOT,
    VERSION,
)

SHARE = FROZEN / "share"
DESKTOP = RESOURCES / "desktop"
MAINTAINER = os.environ.get("DEBEMAIL", "The seisgui contributors <seisgui@localhost>")
# No library is linked to these, so dpkg-shlibdeps cannot find them.
UNLINKED_DEPENDENCIES = ["fonts-dejavu-core"]


def add_desktop_files() -> None:
    """Lay the menu entry, file types and icons out as /usr/share and ~/.local/share want them."""
    places = {
        "applications/seisgui.desktop": DESKTOP / "seisgui.desktop",
        "mime/packages/seisgui.xml": DESKTOP / "mime-types.xml",
        "metainfo/org.seisgui.seisgui.metainfo.xml": DESKTOP / "metainfo.xml",
        "icons/hicolor/scalable/apps/seisgui.svg": icons.SOURCE,
        **{f"icons/hicolor/{n}x{n}/apps/seisgui.png": ICONS / f"{n}.png" for n in icons.MENU_SIZES},
    }
    for place, source in places.items():
        _write(SHARE / place, source.read_bytes())
    shutil.copy(INSTALLER / "add-to-menu", FROZEN)


def make_archive(compression: int) -> Path:
    archive = DIST / f"seisgui-{VERSION}-linux-{MACHINE}.tar.xz"
    options = ["--sort=name", "--owner=0", "--group=0", "--numeric-owner", "--mode=u+w,go-w,a+rX"]
    options.append(f"--use-compress-program=xz -{compression} --threads=0")
    subprocess.run(["tar", *options, "-cf", archive, "-C", DIST, FROZEN.name], check=True)
    return archive


def make_deb(compression: int) -> Path:
    """It needs no scripts: dpkg's triggers refresh the menus, and nothing touches users' folders."""
    work = BUILD / "deb"
    shutil.rmtree(work, ignore_errors=True)
    tree = work / "debian" / "seisgui"  # dpkg-shlibdeps expects a source package's layout
    _lay_out(tree)
    files = sorted(path for path in tree.rglob("*") if path.is_file() and not path.is_symlink())
    sums = (f"{hashlib.md5(path.read_bytes()).hexdigest()}  {path.relative_to(tree)}\n" for path in files)
    _write(tree / "DEBIAN/md5sums", "".join(sums).encode())
    architecture = _output("dpkg", "--print-architecture")
    control = (INSTALLER / "debian-control").read_text(encoding="utf-8")
    control = control.format(
        version=VERSION,
        architecture=architecture,
        maintainer=MAINTAINER,
        kilobytes=sum(path.stat().st_size for path in files) // 1024,
        depends=", ".join([*_linked_packages(work, tree, files), *UNLINKED_DEPENDENCIES]),
    )
    _write(tree / "DEBIAN/control", control.encode())
    package = DIST / f"seisgui_{VERSION}_{architecture}.deb"
    _output("chmod", "-R", "u+w,go-w,a+rX", tree)
    _output("dpkg-deb", "--root-owner-group", "-Zxz", f"-z{compression}", "--build", tree, package)
    shutil.rmtree(work)
    return package


def _lay_out(tree: Path) -> None:
    program, documents = tree / "usr/lib/seisgui", tree / "usr/share/doc/seisgui"
    shutil.copytree(FROZEN / "_internal", program / "_internal", symlinks=True)
    shutil.copy(FROZEN / "seisgui", program)
    for path in (program / "_internal").iterdir():
        # Debian's own copies get security updates.
        if CARRIED_LIBRARIES.fullmatch(path.name) and not path.name.startswith("libpython"):
            path.unlink()
    shutil.copytree(SHARE, tree / "usr/share")
    (tree / "usr/bin").mkdir()
    (tree / "usr/bin/seisgui").symlink_to("../lib/seisgui/seisgui")
    _write(documents / "copyright", (ROOT / "LICENSE").read_bytes() + b"\n" + NOTICES.read_bytes())
    changes = f"""\
        seisgui ({VERSION}) stable; urgency=medium

          * Version {VERSION}.

         -- {MAINTAINER}  {formatdate(localtime=True)}
        """
    _write(documents / "changelog.gz", gzip.compress(textwrap.dedent(changes).encode(), mtime=0))


def _linked_packages(work: Path, tree: Path, files: list[Path]) -> list[str]:
    """The packages, with their least versions, of the system libraries that the binaries are linked to."""
    _write(work / "debian/control", b"Source: seisgui\n\nPackage: seisgui\nArchitecture: any\n")
    binaries = [path for path in files if ".so" in path.suffixes or path.name == "seisgui"]
    private = f"-l{tree / 'usr/lib/seisgui/_internal'}"
    answer = _output("dpkg-shlibdeps", "-O", "--warnings=0", private, *binaries, folder=work)
    return answer.removeprefix("shlibs:Depends=").split(", ")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _output(*command: str | Path, folder: Path | None = None) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=folder).stdout.strip()
