"""Access lines: from sources and sinks that no route can start at, to where one can."""
