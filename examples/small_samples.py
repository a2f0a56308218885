"""Do the asymptotic variances hold in small samples? (Escalante 1991, section 4.6)

Simulates VET122 triples, fits each by ML, and sets the variance of the estimates, with its
chi-squared limits, beside the asymptotic one. Usage: small_samples.py [SAMPLES]
"""

import sys
import warnings

import numpy as np
import pandas as pd
import pymc as pm
from scipy import stats

import bayesfreq as bf

SAMPLES = int(sys.argv[1]) if len(sys.argv) > 1 else 200
MARGINS, M = [(15, 2), (12, 1.2, 0.15), (10, 1, 0.1)], 2
N3, N4, N5 = 20, 20, 20  # years with all three stations, the last two, and the last alone

model = bf.distributions.MultivariateLogistic.dist(
    loc=[15, 12, 10], scale=[2, 1.2, 1], xi=[0, 0.15, 0.1], m=M, size=(SAMPLES, N3 + N4 + N5)
)
simulated = pm.draw(model, random_seed=1991, mode="FAST_COMPILE")
simulated[:, N3:, 0] = simulated[:, N3 + N4 :, 1] = np.nan

warnings.simplefilter("ignore", bf.AnalysisWarning)
estimates, failed = [], 0
for sample in simulated:
    try:
        estimates.append(dict(bf.fit_joint(sample, "VET122", "ml").main.parameters))
    except bf.FitError:
        failed += 1

table = bf.joint_information(MARGINS, M, (0, 0, N3, N4, N5))[["variance"]]
table.columns, freedom = ["asymptotic"], len(estimates) - 1
table["simulated"] = pd.DataFrame(estimates).var()
for name, share in (("lower", 0.975), ("upper", 0.025)):
    table[name] = table["simulated"] * freedom / stats.chi2.ppf(share, freedom)
print(f"Variances over {len(estimates)} simulated triples ({failed} fits failed), with 95% limits")
print(table.round(4))
