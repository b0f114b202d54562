"""One module a command. Each defines a function named after itself, and imports the engine inside it."""
