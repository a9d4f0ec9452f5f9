"""`python -m reliab` is the `reliab` command."""

from .runner.cli import main

raise SystemExit(main())
