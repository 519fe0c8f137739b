"""The cards of a deck, read and checked."""
