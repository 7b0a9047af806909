"""The configuration file: its keys, and reading it."""

from tailwatch.config.loading import DEFAULT_PATH, load_config, template
from tailwatch.config.model import Config
from tailwatch.config.watched import AssetConfig

__all__ = ["DEFAULT_PATH", "AssetConfig", "Config", "load_config", "template"]
