"""The HTML report: one file with no scripts and no links out, and its charts drawn as inline SVG."""
