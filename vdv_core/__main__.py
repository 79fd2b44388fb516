import sys

from vdv_core.cli import main

sys.exit(main())
