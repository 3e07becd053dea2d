"""The stopping rule of Sabour and Benezeth 2022, section 3, which monitors the accuracy on the test set."""

from collections.abc import Mapping

MAX_EPOCHS = 600
FIRST_MONITORED_EPOCH = 500
_PATIENCE = 40  # epochs


def best_epoch(accuracies: Mapping[int, float]) -> int:
    """Return the first monitored epoch that has the highest accuracy. Epochs count from 1."""
    return max(sorted(epoch for epoch in accuracies if epoch >= FIRST_MONITORED_EPOCH), key=accuracies.__getitem__)


def should_stop(accuracies: Mapping[int, float]) -> bool:
    """Return whether training ends after the latest epoch of `accuracies`."""
    latest = max(accuracies)
    return latest >= MAX_EPOCHS or (latest >= FIRST_MONITORED_EPOCH and latest - best_epoch(accuracies) >= _PATIENCE)
