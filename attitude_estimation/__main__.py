import sys

from attitude_estimation._cli.main import main

sys.exit(main())
