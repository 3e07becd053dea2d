"""From a Keras model as its author left it to a network in the form that the device calls."""
