"""A subcommand a file, entered from `cli.main`. Each imports heavy libraries only when it runs."""
