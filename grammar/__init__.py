"""The grammar turns the bytes of a `.crd` file into a syntax tree with source spans."""
