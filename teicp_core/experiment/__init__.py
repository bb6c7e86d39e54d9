"""One frozen value behind the app, and its spellings: a file, a link and a script."""
