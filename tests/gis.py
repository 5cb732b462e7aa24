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
from shapely.affinity import translate
from shapely.geometry import box

UTM = "EPSG:32633"
ORIGIN = np.array([500_000.0, 5_500_000.0])
WELLS = ORIGIN + np.array([(1000, 3000), (2500, 3500), (4000, 1000), (-1500, 2000), (3000, -800)])
FLOWS = [1200.5, 30.0, 4500.0, 7.25, 800.0]
# A ground metre is this many of UTM's at ORIGIN.
SCALE = 0.9996
# It stands in the way of one_well(), and the way round it is 4,400 long.
WALL = box(2000, 1200, 3000, 3500)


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


def shapes(kind, geometries, title="ground", **columns):
    """A layer of Shapely shapes that are given in metres from ORIGIN."""
    return layer(kind, [translate(one, *ORIGIN).wkt for one in geometries], UTM, title, **columns)


def saved(source, path, table=None):
    """With `table`, beside what the file already holds."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName = table or ""
    if table and path.exists():
        action = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        options.actionOnExistingFile = action
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    QgsVectorFileWriter.writeAsVectorFormatV3(
        source, str(path), QgsCoordinateTransformContext(), options
    )
    return f"{path}|layername={table}" if table else str(path)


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


def edited(path, change):
    dataset = gdal.Open(path, gdal.GA_Update)
    change(dataset)
    dataset.FlushCache()
    return path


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


def field(sources, sinks, flows=None, **changes):
    """Points in metres from ORIGIN, and a price that makes a line cost its length on the map."""
    names = [chr(ord("A") + index) for index in range(len(sources))]
    flows = flows or [1] * len(sources)
    return {
        "SOURCES": points(ORIGIN + np.array(sources), flow=flows, name=names),
        "SINKS": points(ORIGIN + np.array(sinks), title="plant") if len(sinks) else None,
        "FIXED_COST": SCALE,
        "FLOW_COST": 0,
        **changes,
    }


def one_well(**changes):
    return field([(500, 2000)], [(4500, 2000)], **changes)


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


def early_refusal(name="designnetwork", **changes):
    """What the dialog says when Run is pressed. A model, which does not ask, must fail alike."""
    ok, message = tool(name).checkParameterValues(basics(**changes), new_context())
    assert not ok
    assert message in refusal(name, **changes)
    return message
