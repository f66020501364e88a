"""`python -m bedsim` is the `bedsim` command."""

from .bedsim_plugin.cli.main import main

raise SystemExit(main())
