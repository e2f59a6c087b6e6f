"""From each public source's files to tables of readings."""
