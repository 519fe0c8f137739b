"""python -m kalrec"""

import sys

from kalrec.cli import main

if __name__ == "__main__":
    sys.exit(main())
