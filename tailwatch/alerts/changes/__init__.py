"""The statistics behind ``shift`` and ``early_warning``, which tell of a change in the tails."""
