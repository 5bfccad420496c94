defaults:
  - local
  - _self_
kind: dask
address: null # a running scheduler; null starts a cluster of `workers`
slurm: null # arguments of dask_jobqueue.SLURMCluster
wait: 600 # seconds to wait while the cluster has no worker
