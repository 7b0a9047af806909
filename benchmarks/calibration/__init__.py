"""False alarms and delays of the alert rules, on simulated markets."""
