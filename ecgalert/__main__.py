import sys

from ecgalert.cli import main

sys.exit(main())
