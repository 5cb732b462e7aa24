"""Build gathernet.zip for QGIS's "Install from ZIP", and unpack it into build/plugin."""

from __future__ import annotations

import runpy
import shutil
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHIPPED = (
    "__init__.py",
    "plugin.py",
    "wording.py",
    "metadata.txt",
    "icon.svg",
    "LICENSE",
    "algorithms/**/*.py",
    "processing_provider/**/*.py",
    "processing_provider/report/**/*.css",
    "processing_provider/report/**/*.js",
    "examples/*.qgs",
    "examples/*/*.geojson",
    "examples/field/*.asc",
    "examples/field/*.prj",
    "i18n/*.qm",
    "examples/*.csv",
    "examples/*.geojson",
    "examples/*.model3",
)


def build(target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(path for pattern in SHIPPED for path in ROOT.glob(pattern)):
            archive.write(path, Path("gathernet") / path.relative_to(ROOT))
        for name, text in runpy.run_path(str(ROOT / "tools/manual.py"))["pages"](ROOT):
            archive.writestr(f"gathernet/manual/{name}", text)
        for picture in sorted(ROOT.glob("docs/*.png")):
            archive.write(picture, f"gathernet/manual/{picture.name}")


if __name__ == "__main__":
    build(ROOT / "dist/gathernet.zip")
    shutil.rmtree(ROOT / "build/plugin/gathernet", ignore_errors=True)
    shutil.unpack_archive(ROOT / "dist/gathernet.zip", ROOT / "build/plugin")
    print("Built dist/gathernet.zip")
