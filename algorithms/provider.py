"""The `contigua` Processing provider."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..engine.contract.text import tr
from .cells_from_rasters import CellsFromRasters
from .check_engine import CheckEngine
from .evaluate_plan import EvaluatePlan
from .find_neighbours import FindNeighbours
from .import_marxan import ImportMarxan
from .install_engine import InstallEngine
from .select_areas import SelectAreas
from .select_region import SelectRegion
from .support.runtime import ICON, PYTHON_SETTING
from .tradeoff import Tradeoff


class ContiguaProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "contigua"

    def name(self) -> str:
        return "Contigua"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        about = tr("Python for the engine (empty: Contigua finds one)")
        ProcessingConfig.addSetting(
            Setting(self.name(), PYTHON_SETTING, about, "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PYTHON_SETTING)

    def loadAlgorithms(self) -> None:
        analyses = (SelectRegion, SelectAreas, Tradeoff, EvaluatePlan, FindNeighbours)
        for algorithm in (*analyses, CellsFromRasters, ImportMarxan, InstallEngine, CheckEngine):
            self.addAlgorithm(algorithm())
