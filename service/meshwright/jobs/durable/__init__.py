"""Jobs that outlive any process: their tables, their DBOS queue, and their workers."""
