"""From the bytes of a `.crd` file to a syntax tree with source spans."""
