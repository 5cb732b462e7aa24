"""What is done to a run's layers when QGIS loads them: their style, and their group."""

from __future__ import annotations

import uuid
from typing import Any

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...wording import speaking, speaks_of_supply, worded
from .sink import Output
from .styles import Renderer, label_sizes

# Kept in the project with a group and with each of its layers. A launch is one press of Run.
RUN, LAUNCH, PLACE = "gathernet/run", "gathernet/launch", "gathernet/place"
# From the top of a group down.
ORDER = "NODES", "OUTPUT", "STAGES", "MATERIALS", "SUMMARY"


class RunGroup:
    """One run's group in the layer tree. The first layer that loads makes it."""

    def __init__(self, title: str) -> None:
        self._title, self._id = title, uuid.uuid4().hex

    def receive(self, project: QgsProject, layer: QgsVectorLayer, output: str, launch: str) -> None:
        root = project.layerTreeRoot()
        if (loose := root.findLayer(layer.id())) is None:
            return
        own = (group for group in _runs(root) if group.customProperty(RUN) == self._id)
        if (group := next(own, None)) is None:
            group = self._make(loose, launch)
            _hide_earlier(root, launch)
        place = ORDER.index(output)
        above = sum(int(one.customProperty(PLACE, 0)) < place for one in group.children())
        # A layer leaves the project with its last node, so the new one comes first.
        node = group.insertLayer(above, layer)
        loose.parent().removeChildNode(loose)
        node.setCustomProperty(PLACE, place)
        if output == "STAGES":
            node.setItemVisibilityChecked(False)

    def _make(self, loose: QgsLayerTreeNode, launch: str) -> QgsLayerTreeGroup:
        """Make the group where QGIS put the layer, such as in a model's group or that for results.

        QGIS may have put it in another run's group, if that was selected. It then goes beside that.
        """
        while loose.parent().customProperty(RUN):
            loose = loose.parent()
        parent = loose.parent()
        position = 0 if parent.parent() is None else parent.children().index(loose)
        group = parent.insertGroup(position, self._title)
        group.setCustomProperty(RUN, self._id)
        group.setCustomProperty(LAUNCH, launch)
        return group


def _hide_earlier(root: QgsLayerTreeGroup, launch: str) -> None:
    """Hide the groups of other launches, but for one that holds a group of this one."""
    for group in _runs(root):
        if all(one.customProperty(LAUNCH) != launch for one in (group, *_runs(group))):
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)


def _launch(feedback: QgsProcessingFeedback) -> str:
    """What the steps of a model and the rows of a batch have in common: one log."""
    if not feedback.property(LAUNCH):
        feedback.setProperty(LAUNCH, uuid.uuid4().hex)
    return feedback.property(LAUNCH)


def _runs(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    """Wherever the user has moved them, and whatever they are called now."""
    groups = parent.findGroups()
    own = [group for group in groups if group.customProperty(RUN)]
    return own + [run for group in groups for run in _runs(group)]


class _Loader(QgsProcessingLayerPostProcessorInterface):
    # QGIS holds only the C++ side, and without its Python side a loader does nothing.
    alive: list[_Loader] = []  # noqa: RUF012

    def __init__(
        self, output: Output, renderer: Renderer | None, group: RunGroup | None, project: QgsProject
    ) -> None:
        super().__init__()
        self.name, self.renderer = output.name, renderer
        # The columns themselves would keep the problem alive, and its rasters open.
        self.aliases = {column.name: column.alias for column in output.columns}
        self.group, self.project, self.is_supply = group, project, speaks_of_supply()
        _Loader.alive = [*(other for other in _Loader.alive if not sip.isdeleted(other)), self]

    def postProcessLayer(self, layer: QgsVectorLayer, context: Any, feedback: Any) -> None:
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        with speaking(self.is_supply):
            if self.is_supply:
                _show_supply_words(layer)
            if self.renderer is not None and layer.isSpatial():
                layer.setRenderer(self.renderer(layer))
                label_sizes(layer)
                layer.triggerRepaint()
        if self.group is not None:
            launch = _launch(feedback or QgsProcessingFeedback())
            self.group.receive(self.project, layer, self.name, launch)


def _show_supply_words(layer: QgsVectorLayer) -> None:
    """Scripts select by the same values in every tool, but a table shows them as a supply's."""
    for index in map(layer.fields().lookupField, ("kind", "category")):
        if shown := [{worded(value): value} for value in layer.uniqueValues(index)]:
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": shown}))


def load_on_completion(output: Output, renderer: Renderer | None, group: RunGroup | None) -> None:
    """Have QGIS load a finished layer, if its parameter names a project."""
    job, asked = output.job, output.job.output(output.name)
    if (project := asked.destinationProject) is None:
        return
    title = asked.destinationName or job.definition(output.name).description()
    hint = QgsProcessingUtils.LayerHint.Vector
    details = QgsProcessingContext.LayerDetails(title, project, output.name, hint)
    details.setPostProcessor(_Loader(output, renderer, group, project))
    job.context.addLayerToLoadOnCompletion(job.results[output.name], details)
