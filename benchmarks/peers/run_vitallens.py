"""Prints vitallens's rate for one video, in its local POS mode: nothing is sent anywhere."""

import importlib
import sys

if __name__ == "__main__":
    faces = importlib.import_module("vitallens").VitalLens(method="pos", export_to_json=False)(sys.argv[1])
    print(faces[0]["vitals"]["heart_rate"]["value"])
