"""From the syntax tree to the word IR."""
