"""Make the checkout importable as `gathernet`, and start one real QGIS for the tests that ask."""

import gc
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

spec = importlib.util.spec_from_file_location("gathernet", ROOT / "__init__.py")
sys.modules["gathernet"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["gathernet"])

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
pytest.register_assert_rewrite("truth", "gis", "layer_truth")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def plugin():
    """The plugin, loaded in a QGIS with a scratch profile. Without QGIS this fails."""
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication, QgsMapLayer, QgsProject
    from qgis.PyQt import sip

    import gathernet

    with tempfile.TemporaryDirectory() as profile:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
        application = QgsApplication([], True)
        application.initQgis()
        sys.path.append(QgsApplication.pkgDataPath() + "/python/plugins")
        native = QgsNativeAlgorithms()
        application.processingRegistry().addProvider(native)
        loaded = gathernet.classFactory(None)
        loaded.initProcessing()
        yield loaded
        loaded.unload()
        QgsProject.instance().clear()
        # QGIS holds on to a failed run's parameters, and layers that outlive it crash Python.
        for layer in [one for one in gc.get_objects() if issubclass(type(one), QgsMapLayer)]:
            if not sip.isdeleted(layer) and sip.ispyowned(layer):
                sip.delete(layer)
        gc.collect()
        application.exitQgis()
