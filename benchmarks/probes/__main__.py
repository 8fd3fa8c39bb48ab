import json
import os
import sys
from importlib import import_module

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "revma.config.settings")
django.setup()
name, *arguments = sys.argv[1:]
print(json.dumps(import_module(f"benchmarks.probes.{name}").main(*arguments)))
