"""What every subject is built on: settings, a study's inputs, a command and its output."""
