"""One timed call, ours or a Python peer's. Prints its seconds and its answer as JSON.

Usage: python -m benchmarks.calls MODULE FUNCTION [ARGUMENT...]
"""

import json
import sys
from importlib import import_module

print(json.dumps(getattr(import_module(sys.argv[1]), sys.argv[2])(*sys.argv[3:])))
