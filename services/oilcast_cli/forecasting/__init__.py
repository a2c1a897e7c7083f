"""`oilcast forecast`, and the options that `publish` shares with it."""
