"""Runs a study's pieces on local cores or a cluster, and stores each as it ends."""
