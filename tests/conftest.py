"""Make the checkout importable as `gathernet`, keep it clean, and start one real QGIS."""

import gc
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import pytest
import windows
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

BEFORE = pytest.StashKey()


def checkout():
    """Its files, but for the caches of Python and the tools."""
    files = set()
    for folder, inner, names in os.walk(ROOT):
        inner[:] = [name for name in inner if name[0] != "." and name != "__pycache__"]
        files.update(os.path.join(folder, name) for name in names)
    return files


def pytest_sessionstart(session):
    session.stash[BEFORE] = checkout()


def pytest_sessionfinish(session):
    is_worker = hasattr(session.config, "workerinput")
    if not is_worker and (left := sorted(checkout() - session.stash[BEFORE])):
        print("\nFAILED: the tests left these files in the checkout:", *left, sep="\n")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def elsewhere(tmp_path_factory):
    """EPANET, for one, keeps its scratch files in the current folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("current"))
        yield


@pytest.fixture(scope="session")
def windows_rule():
    return windows.Rule()


@pytest.fixture(autouse=True)
def as_on_windows(request, tmp_path_factory):
    """For every test that runs QGIS."""
    if "plugin" not in request.fixturenames:
        yield
        return
    folder = tmp_path_factory.getbasetemp()
    before = windows.deleted_while_open(folder)
    with request.getfixturevalue("windows_rule"):
        yield
    assert windows.deleted_while_open(folder) <= before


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
