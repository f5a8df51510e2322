"""The Windows installer, made by Inno Setup from windows.iss."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from installer.project import DIST, INSTALLER, ROOT, VERSION


def make_setup() -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "Inno Setup 6")
    compiler = shutil.which("iscc") or shutil.which("iscc", path=usual)
    if not compiler:
        sys.exit("Install Inno Setup 6, then try again:\n  winget install JRSoftware.InnoSetup")
    name = f"seisgui-{VERSION}-windows-setup"
    options = ["/Q", f"/DVersion={VERSION}", f"/DRoot={ROOT}", f"/O{DIST}", f"/F{name}"]
    subprocess.run([compiler, *options, INSTALLER / "windows.iss"], check=True)
    return DIST / f"{name}.exe"
