"""A simulated Sinaloa triple with all five blocks of years, under Escalante's VET122."""

from pathlib import Path

import bayesfreq as bf

stations = bf.read_all(Path(__file__).parent / "data" / "sinaloa_simulated.csv")
triple = [stations[f"{name}_simulated"] for name in ("toahayana", "tecusiapa", "los_molinos")]

joint = bf.fit_joint(triple, "VET122", association="blocks")
print(joint)
print(joint.exceedance([10, 100]).to_dataframe())
print("Los Molinos in 1975, given Toahayana:")
print(joint.conditional("los_molinos_simulated", 1975).to_series())
joint.plot("timeline").savefig("sinaloa_timeline.png")
