"""Fitted estimator -> integer model -> C header. Use it through `ecgalert.export`."""
