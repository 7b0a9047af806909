"""Every sentence of every alert, made from its figures and from nothing else."""
