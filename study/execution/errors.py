"""What can go wrong with a cluster once a study is under way."""


class ClusterLostError(Exception):
    """Ray itself has gone, so nothing can be tried again."""
