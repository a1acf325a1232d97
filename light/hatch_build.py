"""What goes into the light wheel: the whole package, and of the shipped models only their ONNX exports."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class LightFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise ValueError("the light install cannot be editable; leave out -e")
        checkout = Path(self.root).parent
        models = checkout / "checkpoints"
        exports = [path.with_suffix(".onnx") for path in sorted(models.glob("*.safetensors"))]
        for path in (*sorted(models.glob("*.json")), *exports, *sorted(models.glob("beats/*.onnx"))):
            if not path.exists():
                raise FileNotFoundError(f"{path} is missing; each shipped model needs its export beside it")
            build_data["force_include"][str(path)] = (
                f"chordnet/_shipped/{path.relative_to(checkout).as_posix()}"
            )
        build_data["force_include"][str(checkout / "chordnet")] = "chordnet"
        build_data["extra_metadata"][str(checkout / "LICENSE")] = "LICENSE"
