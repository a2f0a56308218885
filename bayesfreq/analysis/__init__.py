"""What users call: fit, compare, rank, joint, region, calibrate and study."""
