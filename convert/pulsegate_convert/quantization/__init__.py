"""From Keras models to TFLite files that the device can load."""
