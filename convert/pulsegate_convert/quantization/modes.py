"""The ways to quantize a network, by the names that flags and manifests use."""

DYNAMIC_INT8 = "dynamic-int8"  # 8-bit weights; signals stay float, and are scaled afresh for each product
FLOAT16 = "float16"
INT8 = "int8"  # 8-bit weights and signals, on scales that calibration data fixes; float only at the two ends
MODES = (DYNAMIC_INT8, FLOAT16, INT8)
