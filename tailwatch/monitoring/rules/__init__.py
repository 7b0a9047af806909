"""Alert rules, one to a file. Each is a pure function of an asset's history."""

from tailwatch.monitoring.rules.alert_settings import KINDS, SENSITIVITIES, AlertSettings

__all__ = ["KINDS", "SENSITIVITIES", "AlertSettings"]
