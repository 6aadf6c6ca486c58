"""What a program means: integer expressions, contracts, and statements on registers."""
