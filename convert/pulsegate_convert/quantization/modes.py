"""The ways to quantize a network, by the names that flags and manifests use."""

INT8_WEIGHTS = "int8-weights"  # 8 bits in the file, widened once as it loads; all sums are float
DYNAMIC_INT8 = "dynamic-int8"  # 8-bit weights; signals stay float, and are scaled afresh for each product
FLOAT16 = "float16"
INT8 = "int8"  # integers throughout, on scales that calibration data fixes; float only at the two ends
MODES = (INT8_WEIGHTS, DYNAMIC_INT8, FLOAT16, INT8)
DEFAULT_MODE = INT8_WEIGHTS  # the cheapest to run in tflite-runtime, whose 8-bit products are slower than float ones
