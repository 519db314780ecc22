"""The binding to the C core. No module outside it knows cffi or NumPy's capsule."""

from .kernels import BUILD_NUMPY, KERNEL, KERNELS, select_kernel

__all__ = ["BUILD_NUMPY", "KERNEL", "KERNELS", "select_kernel"]
