"""Run tasks on threads or on a cluster, and keep their results in memory or on disk."""
