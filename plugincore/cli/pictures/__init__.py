"""What each command draws for ``--plot``."""
