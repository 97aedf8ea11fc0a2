"""How each kind of output looks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Callable

from qgis import core
from qgis.PyQt.QtGui import QColor

from ...engine.contract.layer import Table
from ...engine.contract.palette import (
    CROSSING,
    ESSENTIAL,
    FLAG_KINDS,
    NOT_KNOWN,
    REGIONS,
    loss_classes,
    region_colour,
)
from ...engine.contract.text import later, tr

INK = "#20262b"
LONGEST_LEGEND = 30
LINK_STYLES = {
    "border": (later("Shared border"), "#58636b", 0.2),
    "corner": (later("Corner"), REGIONS[2], 0.2),
    "gap": (later("Across a gap"), CROSSING, 0.45),
    "added": (later("Added"), REGIONS[5], 0.6),
}


def apply_style(layer: core.QgsVectorLayer, style: str, table: Table) -> None:
    if style:
        renderer = RENDERERS[style](table)
        if "connector" in table.fields:
            _hatch_connectors(renderer)
        layer.setRenderer(renderer)
    if style == "regions":
        layer.setLabeling(_labels("region_id"))
        layer.setLabelsEnabled(True)
    if style == "flags":
        layer.setDisplayExpression('"note"')
    layer.triggerRepaint()


def _fill(colour: str, outline: str = "#ffffff", width: float = 0.1, alpha: int = 255) -> Any:
    symbol = core.QgsFillSymbol.createSimple(
        {"outline_color": outline, "outline_width": str(width)}
    )
    paint = QColor(colour)
    paint.setAlpha(alpha)
    symbol.setColor(paint)
    return symbol


def _categories(field: str, entries: Iterable[tuple[Any, Any, str]]) -> Any:
    categories = [core.QgsRendererCategory(*entry) for entry in entries]
    return core.QgsCategorizedSymbolRenderer(field, categories)


def _distinct(table: Table, field: str) -> list[Any]:
    index = list(table.fields).index(field)
    return sorted({row[index] for row in table.rows})


def _by_region(table: Table, **look: Any) -> Any:
    """A legend line for each region, or where there are many, for each colour."""
    colours, sharing = table.colours or [], defaultdict(list)
    for region, colour in enumerate(colours, 1):
        sharing[colour, region * (len(colours) <= LONGEST_LEGEND)].append(region)
    entries = []
    for (colour, _), regions in sharing.items():
        label = tr("Region {number}", number=regions[0])
        if len(regions) > 1:
            label = tr("Regions {numbers}, …", numbers=", ".join(map(str, regions[:3])))
        value = regions if len(regions) > 1 else regions[0]
        entries.append((value, _fill(region_colour(colour), **look), label))
    return _categories("region_id", entries)


def _hatch_connectors(renderer: Any) -> None:
    """Over their region's colour, so that they go when it is switched off."""
    for index, category in enumerate(renderer.categories()):
        renderer.updateCategorySymbol(index, _hatched(category.symbol().clone(), '"connector" = 1'))
    key = _hatched(_fill("#8b969d"), "true")
    renderer.addCategory(core.QgsRendererCategory(-1, key, tr("Connector")))  # for the legend


def _hatched(symbol: Any, condition: str) -> Any:
    for brush, colour in (("solid", "255,255,255,150"), ("b_diagonal", INK)):
        cover = core.QgsSimpleFillSymbolLayer.create(
            {"style": brush, "outline_style": "no", "color": "0,0,0,0"}
        )
        paint = core.QgsProperty.fromExpression(f"if({condition}, '{colour}', '0,0,0,0')")
        cover.setDataDefinedProperty(core.QgsSymbolLayer.Property.PropertyFillColor, paint)
        symbol.appendSymbolLayer(cover)
    return symbol


def _importance(table: Table) -> Any:
    classes = loss_classes(
        loss for loss, _, essential in table.rows if loss is not None and not essential
    )
    rules = [('"essential" = 1', ESSENTIAL, tr("Essential"))]
    # Classes part midway between their values, as some formats round numbers.
    cuts = [(below[1] + above[0]) / 2 for below, above in zip(classes, classes[1:])]
    for index, (_, _, colour, title) in reversed(list(enumerate(classes))):
        tests = ['"essential" = 0', '"loss" IS NOT NULL']
        tests += [f'"loss" > {cut!r}' for cut in cuts[max(index - 1, 0) : index]]
        tests += [f'"loss" <= {cut!r}' for cut in cuts[index : index + 1]]
        rules.append((" AND ".join(tests), colour, title))
    rules.append(('"essential" = 0 AND "loss" IS NULL', NOT_KNOWN, tr("No plan found without it")))
    root = core.QgsRuleBasedRenderer.Rule(None)
    for test, colour, title in rules:
        root.appendChild(
            core.QgsRuleBasedRenderer.Rule(_fill(colour, "#58636b"), 0, 0, test, title)
        )
    return core.QgsRuleBasedRenderer(root)


def _plans(table: Table) -> Any:
    """Plans overlap, so only the first is switched on."""
    renderer = _categories(
        "plan_id",
        [
            (plan, _fill(region_colour(index), alpha=200), tr("Plan {number}", number=plan))
            for index, plan in enumerate(_distinct(table, "plan_id"))
        ],
    )
    for index in range(1, len(renderer.categories())):
        renderer.updateCategoryRenderState(index, False)
    return renderer


def _frequency(table: Table) -> Any:
    counts = _distinct(table, "plan_count")
    ramp = core.QgsGradientColorRamp(QColor("#e3f1c9"), QColor("#0f4f45"))
    shades = (ramp.color(count / counts[-1]).name() for count in counts)
    labels = (tr("Plans: {count}", count=count) for count in counts)
    return _categories("plan_count", zip(counts, map(_fill, shades), labels))


def _groups(table: Table) -> Any:
    largest = _distinct(table, "component")[:LONGEST_LEGEND]
    entries = [
        (group, _fill(region_colour(group - 1), alpha=130), tr("Group {number}", number=group))
        for group in largest
    ]
    if len(largest) == LONGEST_LEGEND:
        entries.append(("", _fill("#c6ccc9"), tr("Smaller groups")))
    return _categories("component", entries)


def _links(_: Table, thickness: float = 1.0) -> Any:
    entries = []
    for kind, (label, colour, width) in LINK_STYLES.items():
        pen = {"line_color": colour, "line_width": str(width * thickness), "capstyle": "round"}
        line = core.QgsLineSymbol.createSimple(pen)
        # The empty category takes every other value, so a line that the user draws shows too.
        entries.append(("" if kind == "added" else kind, line, tr(label)))
    return _categories("kind", entries)


def _flags(table: Table) -> Any:
    """The legend lists the kinds that occur, or all of them for a plan without flags."""
    entries, present = [], _distinct(table, "kind")
    for kind, (title, colour, marker) in FLAG_KINDS.items():
        look = {"name": marker, "color": colour, "size": "3.6"}
        look.update(outline_color=INK, outline_width="0.35")
        if kind in present or not present:
            entries.append((kind, core.QgsMarkerSymbol.createSimple(look), tr(title)))
    return _categories("kind", entries)


def _labels(field: str) -> Any:
    halo, text, labels = (
        core.QgsTextBufferSettings(),
        core.QgsTextFormat(),
        core.QgsPalLayerSettings(),
    )
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    text.setColor(QColor(INK))
    labels.fieldName, labels.centroidInside = field, True
    labels.setFormat(text)
    return core.QgsVectorLayerSimpleLabeling(labels)


RENDERERS: dict[str, Callable[[Table], Any]] = {
    "parcels": _by_region,
    "regions": lambda table: _by_region(table, outline=INK, width=0.35, alpha=70),
    "plans": _plans,
    "frequency": _frequency,
    "groups": _groups,
    "links": _links,
    "flags": _flags,
    "importance": _importance,
    "crossings": lambda table: _links(table, thickness=4),
}
