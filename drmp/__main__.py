from drmp.cli import main

raise SystemExit(main())
