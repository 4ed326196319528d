"""Running notebooks with papermill, on this machine or on a cluster."""
