import sys

from ugdb.shell.cli import main

sys.exit(main())
