"""Signal conditioning: from uneven colour samples to the even, scale-free inputs of the networks."""
