"""The papers' own figures. They were measured on other data, so they give a scale and not a target."""

from pulsegate_convert.evaluation.filters import MANY_TO_MANY

FILTERS = {
    "no filter": "VIPL-HR: MAE 10.3",
    "band-pass": "MMSE-HR: 1.88, 0.88, 6.27, 0.48",
    "wavelet": "MMSE-HR: 1.85, 0.89, 6.36, 0.49",
    MANY_TO_MANY: "MMSE-HR: 1.31, 0.96, 9.44, 0.71; VIPL-HR: MAE 3.9",
}
"""MMSE-HR: table 2 and figure 4 of Botina-Monsalve et al. 2020. VIPL-HR: the abstract of 2022."""

SEGMENTER = "accuracy 85.88 % on time (sensitivity 93 %, specificity 77 %), 83.33 % on FSST and 84.86 % on both"
"""Table 3 and figure 6 of Sabour and Benezeth 2022."""

QUALITY = "79.73 %"
"""Accuracy on unseen people of PPG-DaLiA: table 1 of Gao et al. 2021."""
