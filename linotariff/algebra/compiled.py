"""How numerical code is compiled."""

from numba import njit

# The cache spares each run the compilation; without the interpreter lock, threads use all cores.
compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(error_model="numpy", inline="always")
