"""The one result type, and the two ways to get one: maximum likelihood and NUTS."""

from fishlib.fitting.comparison import compare_models
from fishlib.fitting.likelihood import maximise_likelihood
from fishlib.fitting.result import Fit
from fishlib.fitting.sampling import sample
from fishlib.fitting.storage import cached, load_fit

__all__ = ["Fit", "cached", "compare_models", "load_fit", "maximise_likelihood", "sample"]
