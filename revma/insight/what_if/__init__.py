"""Trying a draft tariff, or another ΤΕΑ, on the whole book. No bill is stored."""

from revma.insight.what_if.outcome import Outcome
from revma.insight.what_if.scenario import Scenario, make_scenario
from revma.insight.what_if.studies import StudyState, start_study, study_state
from revma.insight.what_if.trying import what_if

__all__ = ["Outcome", "Scenario", "StudyState", "make_scenario", "start_study", "study_state", "what_if"]
