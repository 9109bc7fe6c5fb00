"""Learns policies for LTL tasks, and computes the probability that they do them."""

from ltlcheck import _moved, _native
from ltlcheck._automaton import Automaton, translate
from ltlcheck._errors import Error, ExternalError, InputError, LimitError, Place, RequirementError
from ltlcheck._jobs.checking import check, simplify, verify
from ltlcheck._jobs.evaluation import evaluate
from ltlcheck._jobs.experiment import experiment
from ltlcheck._jobs.learning import learn_and_verify
from ltlcheck._jobs.supplies import Learner
from ltlcheck._jobs.verifier import Verifier
from ltlcheck._labels import Step
from ltlcheck._model import Model
from ltlcheck._options import Limits, Settings
from ltlcheck._policy import Policy
from ltlcheck._randomized import Randomized
from ltlcheck._results import (
    Answer,
    Bounds,
    Checkpoint,
    CheckResult,
    Counterexample,
    Evidence,
    ExperimentResult,
    LearnResult,
    Missing,
    Requirement,
    RunStep,
    SimplifyResult,
    SummaryRow,
    Verification,
)
from ltlcheck._sweep import FailedPoint, Sweep
from ltlcheck._world.controller import Controller
from ltlcheck._wrappers.minigrid import MiniGridState
from ltlcheck._wrappers.model import ModelEnv
from ltlcheck._wrappers.process import ProcessEnv
from ltlcheck._wrappers.product import Experience, ProductEnv
from ltlcheck._wrappers.task import TaskEnv
from ltlcheck._wrappers.vector_task import VectorTaskEnv

__version__: str = _native.VERSION
_moved.register()

__all__ = [
    "Answer",
    "Automaton",
    "Bounds",
    "CheckResult",
    "Checkpoint",
    "Controller",
    "Counterexample",
    "Error",
    "Evidence",
    "Experience",
    "ExperimentResult",
    "ExternalError",
    "FailedPoint",
    "InputError",
    "LearnResult",
    "Learner",
    "LimitError",
    "Limits",
    "MiniGridState",
    "Missing",
    "Model",
    "ModelEnv",
    "Place",
    "Policy",
    "ProcessEnv",
    "ProductEnv",
    "Randomized",
    "Requirement",
    "RequirementError",
    "RunStep",
    "Settings",
    "SimplifyResult",
    "Step",
    "SummaryRow",
    "Sweep",
    "TaskEnv",
    "VectorTaskEnv",
    "Verification",
    "Verifier",
    "check",
    "evaluate",
    "experiment",
    "learn_and_verify",
    "simplify",
    "translate",
    "verify",
]
