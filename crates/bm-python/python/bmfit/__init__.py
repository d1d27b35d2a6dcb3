"""Fit pairwise Boltzmann machines (inverse Ising) to spike trains and other binary data.

    recording = bmfit.read("spikes.nwb", bin=0.02)
    fit = bmfit.fit(recording, auto=True)
    bmfit.report(fit.model, recording).save("report.html")

The calls are the commands of the program `bm`, and their keyword arguments are its flags. Times
are in seconds. For the same data, settings and seed, the two give the same bits.
"""

from . import _native
from ._compare import Changes, compare
from ._estimator import IsingModel
from ._evaluation import Evaluation, Recovery
from ._fit import Fit, fit
from ._generate import generate
from ._labelled import LabelledModel, load
from ._landscape import Landscape
from ._model import Model
from ._recording import Recording, read
from ._report import Report, report
from ._scan import Recommendation, Scan, scan
from ._table import Table
from ._thermodynamics import Thermodynamics
from ._unlearn import Unlearned, unlearn
from ._watcher import BmfitWarning, ConvergenceWarning

__all__ = [
    "BmfitWarning",
    "Changes",
    "ConvergenceWarning",
    "Evaluation",
    "Fit",
    "IsingModel",
    "LabelledModel",
    "Landscape",
    "Model",
    "Recommendation",
    "Recording",
    "Recovery",
    "Report",
    "Scan",
    "Table",
    "Thermodynamics",
    "Unlearned",
    "compare",
    "fit",
    "generate",
    "load",
    "read",
    "report",
    "scan",
    "unlearn",
]
__version__: str = _native.VERSION

# Pickles name a class by its module, and must outlast changes to the private ones.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
