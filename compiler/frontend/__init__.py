"""The front end turns the syntax tree into the procedure. Start reading at `elaborate.py`."""
