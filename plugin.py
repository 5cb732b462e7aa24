"""Register the Processing provider, with or without a GUI."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .processing_provider.dependencies import library_message
from .processing_provider.provider import GatherNetProvider


class GatherNetPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: GatherNetProvider | None = None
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
        if self.iface is not None and (message := library_message()):
            self.iface.messageBar().pushWarning("GatherNet", message)

    def unload(self) -> None:
        # When QGIS closes, the registry may have deleted the provider already.
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
        QCoreApplication.removeTranslator(self.translator)
