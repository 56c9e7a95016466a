"""A visitor's session, links and jobs."""
