"""The micro form: populations, random draws and the compiled quarter."""
