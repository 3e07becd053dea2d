"""From a marked pulse to a verdict: the rate, how sure it is, and whether it may be published."""
