"""Loss forecasts and alerts, tried on a folder of real price files."""
