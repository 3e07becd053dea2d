"""The papers' experiments. Each trains its own networks, and writes tables and plots."""
