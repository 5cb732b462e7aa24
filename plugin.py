"""Register the Processing provider, and with a GUI, the menu."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QTranslator, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction

from .processing_provider.compat import tr
from .processing_provider.dependencies import library_message
from .processing_provider.manual import manual_url
from .processing_provider.provider import GatherNetProvider
from .processing_provider.tools.base import ICON

MENU = "&GatherNet"
EXAMPLE = Path(__file__).parent / "examples" / "example.qgs"


class GatherNetPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: GatherNetProvider | None = None
        self.actions: list[QAction] = []
        self.translator = QTranslator()

    def initProcessing(self) -> None:
        if self.provider is not None:
            return
        folder = str(Path(__file__).parent / "i18n")
        if self.translator.load(f"gathernet_{QgsApplication.locale()}", folder):
            QCoreApplication.installTranslator(self.translator)
        self.provider = GatherNetProvider()
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is None:
            return
        for label, slot in (
            (tr("Open the example project"), self.open_example),
            (tr("Tutorial and manual"), self.open_manual),
        ):
            action = QAction(QIcon(ICON), label, self.iface.mainWindow())
            action.triggered.connect(slot)
            self.iface.addPluginToMenu(MENU, action)
            self.actions.append(action)
        if message := library_message():
            self.iface.messageBar().pushWarning("GatherNet", message)

    def open_example(self) -> None:
        # Only closing a project offers to save it, and the user may cancel there.
        if self.iface.newProject(True):
            self.iface.addProject(str(EXAMPLE))

    def open_manual(self) -> None:
        QDesktopServices.openUrl(QUrl(manual_url("tutorial")))

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
            action.deleteLater()
        self.actions = []
        # When QGIS closes, the registry may have deleted the provider already.
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
        QCoreApplication.removeTranslator(self.translator)
