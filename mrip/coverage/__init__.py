"""The laboratory: how often do a spec's intervals hold the truth, and at what cost?"""

from mrip.coverage.inputs import InputStudy, study_inputs
from mrip.coverage.laboratory import study
from mrip.coverage.selection import SelectionStudy, study_selection
from mrip.coverage.summary import Study
from mrip.errors import ModelError

__all__ = ["InputStudy", "ModelError", "SelectionStudy", "Study", "study", "study_inputs", "study_selection"]
