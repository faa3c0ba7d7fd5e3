"""Long measurements. Run each from the checkout: python -m benchmarks.NAME"""

import os

# As in the program itself; this runs before any benchmark imports numpy.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
