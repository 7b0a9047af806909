"""The configuration file: its keys, and reading it."""

from tailwatch.config.loading import load_config, template
from tailwatch.config.model import Config
from tailwatch.config.watched import AssetConfig

__all__ = ["AssetConfig", "Config", "load_config", "template"]
