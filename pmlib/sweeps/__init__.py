"""Parameter sweeps over our models, the failure-log analysis, or any notebook."""
