"""Ring recoveries: survival by age, as the hazards of the length-of-stay tree."""
