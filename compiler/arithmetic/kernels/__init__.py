"""The gates of the steps that work in place: adders, comparators, swaps and large look-ups."""
