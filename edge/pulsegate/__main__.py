"""`python -m pulsegate`."""

from pulsegate.cli.main import main

raise SystemExit(main())
