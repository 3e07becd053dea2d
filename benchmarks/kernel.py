"""Prints, as JSON, a row for the kernel that averages patches: its time beside OpenCV's, and its vector code."""

import json
import platform
import re
import time
import timeit
from typing import Any

import cv2
import llvmlite.binding as llvm
import numba
import numpy as np

from pulsegate.core.frame import Frame
from pulsegate.core.yuv import BT601, Yuv, color_matrix, pixels_of
from pulsegate.vision.patches.layout import HOMES, SIDE
from pulsegate.vision.patches.means import patch_means

_FACE_PX = 200
_PLACES, _SIDE_PX = 300.3 + 220.6j + _FACE_PX * HOMES, round(SIDE * _FACE_PX / 2) * 2
_PI_TRIPLE, _PI_CORE = "aarch64-unknown-linux-gnu", "cortex-a53"  # a Zero 2 W
_VECTOR_ADDITION = re.compile(r"^\s*(v?padd\w*|u?add\w*(?=\s+v\d+\.))", re.MULTILINE)


def vector_additions(frame: Frame) -> dict[str, list[str]]:
    """Return the kernel's vector additions of integers: in this machine's code, and cross-compiled for a Pi."""
    listings = {platform.machine(): _compiled(frame).inspect_asm().popitem()[1]}
    if "aarch64" not in listings:
        vars(numba.config).update(OPT=0, LOOP_VECTORIZE=0)  # for IR that suits any target
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        machine = llvm.Target.from_triple(_PI_TRIPLE).create_target_machine(_PI_CORE, opt=3)
        module = llvm.parse_assembly(_compiled(frame).inspect_llvm().popitem()[1])
        module.triple, module.data_layout = _PI_TRIPLE, str(machine.target_data)
        for function in module.functions:
            if function.name.startswith("NRT_") and not function.is_declaration:  # already compiled for this machine
                function.linkage = "available_externally"
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(3))
        builder.getModulePassManager().run(module, builder)
        listings["aarch64"] = machine.emit_assembly(module)
    return {name: sorted(set(_VECTOR_ADDITION.findall(listing))) for name, listing in listings.items()}


def _compiled(frame: Frame) -> Any:
    """Compile the kernel anew, since cached code has no listing."""
    fresh = numba.njit(error_model="numpy")(patch_means.py_func)  # type: ignore[attr-defined]
    fresh(frame.planes, frame.matrix, _PLACES, 2.0, np.empty((len(HOMES), 3)))
    return fresh


def times_us(frame: Frame) -> tuple[float, float]:
    """Time the means of all patches on a face 200 pixels wide in the kernel and in OpenCV, which must agree."""
    colors, planes = np.empty((len(HOMES), 3)), [pixels_of(plane) for plane in frame.planes]

    def with_numba() -> object:
        patch_means(frame.planes, frame.matrix, _PLACES, float(_SIDE_PX), colors)
        return colors

    def with_opencv() -> object:
        means = [
            [
                cv2.mean(cv2.getRectSubPix(plane, (_SIDE_PX // scale,) * 2, (x - 0.5, y - 0.5), None, cv2.CV_32F))[0]
                for x, y in (_PLACES / scale).view(np.float64).reshape(-1, 2).tolist()
            ]
            for plane, scale in zip(planes, (1, 2, 2), strict=True)
        ]
        return (np.transpose(means) - frame.matrix[3]) @ frame.matrix[:3].T

    if not np.allclose(np.array(with_numba()), np.array(with_opencv())):
        raise SystemExit("the kernel and OpenCV disagree")
    rounds = [
        [timeit.timeit(way, timer=time.process_time, number=50) for way in (with_numba, with_opencv)] for _ in range(10)
    ]
    ours, theirs = 1e6 / 50 * np.min(rounds, axis=0)
    return ours, theirs


def main() -> None:
    """Print the row."""
    cv2.setNumThreads(1)
    rows = np.random.default_rng(0).integers(64, 192, (720, 640), np.uint8)
    frame = Frame(0, Yuv.i420(rows, 640, color_matrix(BT601, full_range=True)))
    ours, theirs = times_us(frame)
    code = "; ".join(f"{name}: {', '.join(found) or 'none'}" for name, found in vector_additions(frame).items())
    title = f"The patches' means of one frame (vector code on {code})"
    print(json.dumps([title, f"{ours:.0f} us", f"OpenCV: {theirs:.0f}", f"{ours / theirs:.2f}", "0.25"]))


if __name__ == "__main__":
    main()
