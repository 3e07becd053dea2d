from pulsegate.inference.runtime import usable_runtimes

usable_runtimes()  # before any test imports TensorFlow, after which tflite-runtime could not be loaded
