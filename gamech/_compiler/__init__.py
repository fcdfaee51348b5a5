"""Turn a graph into machine code for this processor."""

from gamech._compiler.array_kernel import ArrayKernel
from gamech._compiler.kernels import LANES, LaneKernel, RowKernel, lane_kernel, row_kernel
from gamech._compiler.machine_code import MachineCode
from gamech._compiler.series import ORDER, SeriesKernel, series_kernel

__all__ = [
    "LANES",
    "ORDER",
    "ArrayKernel",
    "LaneKernel",
    "MachineCode",
    "RowKernel",
    "SeriesKernel",
    "lane_kernel",
    "row_kernel",
    "series_kernel",
]
