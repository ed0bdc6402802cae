"""What ``classify`` needs: the classes, the sets of features, the table, and its words."""

from __future__ import annotations

from typing import Any

COVARIATES, POWER, NETWORKS, BOTH = "covariates", "power", "networks", "power+networks"
Curve = tuple[Any, Any]  # the false and the true positive rates
