"""What every part may use: the types that flow between stages, and small tools. It imports no other folder."""
