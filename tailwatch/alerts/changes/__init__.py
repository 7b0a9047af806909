"""The statistics behind ``shift`` and ``early_warning``, which detect a change in the tails."""
