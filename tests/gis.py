"""Make layers, and run tools on them through the Processing registry."""

import numpy as np
import pyproj
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

UTM = "EPSG:32633"
ORIGIN = np.array([500_000.0, 5_500_000.0])
WELLS = ORIGIN + np.array([(1000, 3000), (2500, 3500), (4000, 1000), (-1500, 2000), (3000, -800)])
FLOWS = [1200.5, 30.0, 4500.0, 7.25, 800.0]


def reproject(xy, source, target):
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(transformer.transform(*np.reshape(xy, (-1, 2)).T.tolist()))


def layer(kind, wkts, crs=UTM, title="wells", **columns):
    def type_of(values):
        return "string" if any(isinstance(value, str) for value in values) else "double"

    fields = "&".join(f"field={name}:{type_of(values)}" for name, values in columns.items())
    made = QgsVectorLayer(f"{kind}?{fields}", title, "memory")
    made.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    for wkt, *values in zip(wkts, *columns.values()):
        feature = QgsFeature(made.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt or ""))
        feature.setAttributes([float(v) if isinstance(v, np.floating) else v for v in values])
        assert made.dataProvider().addFeature(feature)
    return made


def wkt_points(xy, form="Point ({} {})"):
    return [form.format(x, y) for x, y in np.reshape(xy, (-1, 2)).tolist()]


def points(xy, crs=UTM, **columns):
    return layer("Point", wkt_points(xy), crs, **columns)


def saved(source, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    QgsVectorFileWriter.writeAsVectorFormatV3(
        source, str(path), QgsCoordinateTransformContext(), options
    )
    return str(path)


def geotiff(path, bands, geotransform, crs=UTM, nodata=None, kind=gdal.GDT_Float32):
    gdal.UseExceptions()
    height, width = bands[0].shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), width, height, len(bands), kind)
    dataset.SetGeoTransform([float(number) for number in geotransform])
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetSpatialRef(reference)
    for number, values in enumerate(bands, 1):
        band = dataset.GetRasterBand(number)
        band.WriteRaster(
            0, 0, width, height, values.astype(float).tobytes(), buf_type=gdal.GDT_Float64
        )
        if nodata is not None:
            band.SetNoDataValue(nodata)
    return str(path)


def basics(**changes):
    return {
        "SOURCES": points(WELLS, flow=FLOWS, name=list("ABCDE")),
        "FLOW_FIELD": "flow",
        "NAME_FIELD": "name",
        "SINKS": points(ORIGIN, title="plant"),
        "EFFORT": 0,
        "OUTPUT": "TEMPORARY_OUTPUT",
        "NODES": "TEMPORARY_OUTPUT",
        **changes,
    }


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.errors, self.infos = [], [], []

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.infos.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def tool(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"gathernet:{name}")


def new_context():
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


class Run:
    def __init__(self, algorithm, parameters, log=None, context=None):
        self.context, self.log = context or new_context(), log or Log()
        self.parameters = parameters
        self.results, self.ok = algorithm.run(parameters, self.context, self.log)
        self.warnings, self.error = " ".join(self.log.warnings), " ".join(self.log.errors)

    def __getitem__(self, name):
        assert self.ok, self.error
        return self.results[name]

    def layer(self, name):
        return QgsProcessingUtils.mapLayerFromString(self[name], self.context)

    def rows(self, name):
        """Attributes with None for NULL, and the vertices under "xy"."""
        rows = []
        for feature in self.layer(name).getFeatures():
            values = (None if hasattr(v, "isNull") else v for v in feature.attributes())
            xy = np.array([(vertex.x(), vertex.y()) for vertex in feature.geometry().vertices()])
            rows.append({**dict(zip(feature.fields().names(), values)), "xy": xy})
        return rows


def run(name="designnetwork", **changes):
    return Run(tool(name), basics(**changes))


def refusal(name="designnetwork", **changes):
    outcome = run(name, **changes)
    assert not outcome.ok
    assert "Traceback" not in outcome.error
    return outcome.error
