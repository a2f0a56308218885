"""Study files, the list of commands, and the output folder."""
