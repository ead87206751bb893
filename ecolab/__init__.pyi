from . import datasets as datasets
from . import plots as plots
from . import widgets as widgets
from .data.batch_marks import BatchMarks as BatchMarks
from .data.counts import Counts as Counts
from .data.errors import DataError as DataError
from .data.histories import CaptureHistories as CaptureHistories
from .data.reading.batch_marks import read_batch_marks as read_batch_marks
from .data.reading.captures import read_captures as read_captures
from .data.reading.counts import read_counts as read_counts
from .data.reading.recoveries import read_recoveries as read_recoveries
from .data.recoveries import Recoveries as Recoveries
from .models.batch_mark import BatchMark as BatchMark
from .models.cjs import CJS as CJS
from .models.jolly_seber import JollySeber as JollySeber
from .models.open_counts import OpenCounts as OpenCounts
from .priors.distributions import Beta as Beta
from .priors.distributions import Gamma as Gamma
from .priors.distributions import Laplace as Laplace
from .priors.distributions import Normal as Normal
from .priors.partition import Partition as Partition
from .priors.polya_tree import PolyaTree as PolyaTree
from .sampling.diagnostics import FitWarning as FitWarning
from .sampling.fit import Fit as Fit
from .sampling.run import Run as Run
from .storage import load_fit as load_fit

__version__: str
