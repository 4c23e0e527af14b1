"""The commands. They parse and print, and import the library only once they run."""
