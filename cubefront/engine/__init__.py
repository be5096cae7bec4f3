"""Running a job: from its start, through search and verification, to its result."""
