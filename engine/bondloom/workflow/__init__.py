"""The steps of a run, each one loading by reference from the store and saving to it."""
