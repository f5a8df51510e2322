"""The application bundle's properties, and the disk image."""

import shutil
import subprocess
from pathlib import Path

from installer.project import BUILD, DIST, MACHINE, VERSION

APPLICATION = DIST / "seisgui.app"
_FILE_TYPES = {"SEG-Y data": ["sgy", "segy"], "Seismic Unix data": ["su"], "seisgui project": ["seisproj"]}
PROPERTIES = {
    "NSHighResolutionCapable": True,
    "LSApplicationCategoryType": "public.app-category.productivity",
    "CFBundleDocumentTypes": [
        {"CFBundleTypeName": name, "CFBundleTypeExtensions": suffixes, "CFBundleTypeRole": "Editor"}
        for name, suffixes in _FILE_TYPES.items()
    ],
}


def make_disk_image() -> Path:
    volume = BUILD / "dmg"
    shutil.rmtree(volume, ignore_errors=True)
    subprocess.run(["ditto", APPLICATION, volume / APPLICATION.name], check=True)  # keeps the signature
    (volume / "Applications").symlink_to("/Applications")
    image = DIST / f"seisgui-{VERSION}-macos-{MACHINE}.dmg"
    options = ["-ov", "-format", "ULMO", "-volname", "seisgui"]
    subprocess.run(["hdiutil", "create", *options, "-srcfolder", volume, image], check=True)
    return image
