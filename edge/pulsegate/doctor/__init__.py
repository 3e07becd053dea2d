"""`pulsegate doctor`: watches a site for some seconds, and says what keeps it from measuring."""
