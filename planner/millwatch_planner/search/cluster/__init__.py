"""Runs a search's islands on the workers of a Dask cluster.

`session` is the way in, `connection` alone imports Dask, `ring` leads a search from the caller's
side, and `host` is what runs on a worker.

A search survives the loss of a worker. If the whole cluster is lost, it returns its best plan so
far, with `stopped_by` set to `cluster_lost`. While the cluster is unusable or still compiling, the
gateway plans on its own cores. With `--iterations`, results repeat between computers with the same
kind of processor, numpy and numba.
"""
