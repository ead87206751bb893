"""The models: thin classes over array-only kernels."""
