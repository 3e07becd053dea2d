"""The `pulsegate-convert` command. Modules here import TensorFlow only once a command runs."""
