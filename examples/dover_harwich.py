"""Sea levels at Dover and Harwich: two records with gaps, and the chance of a flood at both."""

from pathlib import Path

import bayesfreq as bf

records = bf.read_all(Path(__file__).parent / "data" / "dover_harwich.csv")

joint = bf.fit_joint(records, "gev", sampler="importance")
print(joint)
print(joint.exceedance(100).to_dataframe())
print("Harwich in 1983, given Dover's 4.38 m:")
print(joint.conditional("harwich", 1983).to_series())
joint.plot("pickands").savefig("dover_harwich_pickands.png")
