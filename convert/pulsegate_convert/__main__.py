"""`python -m pulsegate_convert`."""

from pulsegate_convert.cli.main import main

raise SystemExit(main())
