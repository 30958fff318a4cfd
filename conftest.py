"""Settings for every test, and for the notebooks when they are run as tests."""

import gc

from tools.compiling import compile_quickly

compile_quickly()
gc.set_threshold(50_000)  # figures and parsed pages are very many small objects
