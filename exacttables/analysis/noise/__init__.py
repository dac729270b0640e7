"""The null hypotheses. A new one is a `Noise` in a file of its own, listed here. Internal."""

from exacttables.analysis.noise.heteroskedastic import Heteroskedastic
from exacttables.analysis.noise.independent import Gaussian, Independent

NOISES = {each.name: each for each in (Gaussian(), Independent(), Heteroskedastic())}
