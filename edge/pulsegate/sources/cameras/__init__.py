"""Live cameras: Pi, USB and network, with their exposure and their clocks."""
