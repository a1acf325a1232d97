"""Where the weights and configs that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel holds them inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent
CHECKPOINTS = _ROOT / "checkpoints"
CONFIGS = _ROOT / "configs"
