"""Live cameras: Pi, USB and network, and the exposure lock that the first two share."""
