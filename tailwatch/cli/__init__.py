"""The commands. They import slow libraries only once they run, so that --help is quick."""
