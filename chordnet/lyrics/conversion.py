"""A Whisper model's weights, from Hugging Face's layout to CTranslate2's.

CTranslate2's own converter needs PyTorch and transformers. This one needs neither, so it also works beside
the light install.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

Weights = dict[str, np.ndarray]


def convert(source: Path, target: Path) -> None:
    """Write the model in folder `source` to folder `target`, with 8-bit weights."""
    from ctranslate2.specs import WhisperSpec
    from safetensors.numpy import load_file

    config = _read_json(source / "config.json")
    weights: Weights = {}
    if (source / "generation_config.json").exists():
        config |= _read_json(source / "generation_config.json")
    for path in sorted(source.glob("model*.safetensors")):
        weights |= {name.removeprefix("model."): array for name, array in load_file(path).items()}
    layers, heads = config["decoder_layers"], config["decoder_attention_heads"]
    spec = WhisperSpec(config["encoder_layers"], config["encoder_attention_heads"], layers, heads)
    for side in ("encoder", "decoder"):
        _fill_side(getattr(spec, side), weights, side)
    for name in ("conv1", "conv2"):
        _fill_linear(getattr(spec.encoder, name), weights, f"encoder.{name}")
    spec.decoder.embeddings.weight = weights["decoder.embed_tokens.weight"]
    spec.decoder.projection.weight = weights.get("proj_out.weight", spec.decoder.embeddings.weight)
    tokens = _vocabulary(source, config["vocab_size"])
    spec.register_vocabulary(tokens)
    spec.config.suppress_ids = config.get("suppress_tokens") or []
    spec.config.suppress_ids_begin = config.get("begin_suppress_tokens") or []
    spec.config.lang_ids = list(
        range(tokens.index("<|startoftranscript|>") + 1, tokens.index("<|translate|>"))
    )
    # Where a model does not name the heads that follow time, OpenAI's code takes the upper half.
    upper_heads = [(layer, head) for layer in range(layers // 2, layers) for head in range(heads)]
    spec.config.alignment_heads = config.get("alignment_heads") or upper_heads
    spec.validate()
    spec.optimize("int8")
    spec.save(str(target))


def _read_json(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text("utf-8"))


def _vocabulary(source: Path, size: int) -> list[str]:
    """The tokens in order. Older models do not list the time stamps, which come last."""
    if (source / "tokenizer.json").exists():
        tokenizer = _read_json(source / "tokenizer.json")
        ids = tokenizer["model"]["vocab"] | {
            each["content"]: each["id"] for each in tokenizer["added_tokens"]
        }
    else:
        ids = _read_json(source / "vocab.json") | _read_json(source / "added_tokens.json")
    tokens = sorted(ids, key=ids.__getitem__)[:size]
    return tokens + [f"<|{step / 50:.2f}|>" for step in range(size - len(tokens))]


def _fill_side(spec: Any, weights: Weights, side: str) -> None:
    spec.position_encodings.encodings = weights[f"{side}.embed_positions.weight"]
    _fill_norm(spec.layer_norm, weights, f"{side}.layer_norm")
    for number, layer in enumerate(spec.layer):
        name = f"{side}.layers.{number}"
        _fill_attention(layer.self_attention, weights, f"{name}.self_attn", ("qkv",))
        if side == "decoder":
            _fill_attention(layer.attention, weights, f"{name}.encoder_attn", ("q", "kv"))
        _fill_norm(layer.ffn.layer_norm, weights, f"{name}.final_layer_norm")
        _fill_linear(layer.ffn.linear_0, weights, f"{name}.fc1")
        _fill_linear(layer.ffn.linear_1, weights, f"{name}.fc2")


def _fill_attention(spec: Any, weights: Weights, name: str, groups: tuple[str, ...]) -> None:
    """Each of `groups` names the projections that CTranslate2 computes as one."""
    _fill_norm(spec.layer_norm, weights, f"{name}_layer_norm")
    for linear, group in zip(spec.linear, groups, strict=False):
        _fill_linear(linear, weights, *(f"{name}.{letter}_proj" for letter in group))
    _fill_linear(spec.linear[-1], weights, f"{name}.out_proj")


def _fill_linear(spec: Any, weights: Weights, *names: str) -> None:
    matrices = [weights[f"{name}.weight"] for name in names]
    no_bias = np.zeros(len(matrices[0]), matrices[0].dtype)  # the keys have none
    spec.weight = np.concatenate(matrices)
    spec.bias = np.concatenate([weights.get(f"{name}.bias", no_bias) for name in names])


def _fill_norm(spec: Any, weights: Weights, name: str) -> None:
    spec.gamma, spec.beta = weights[f"{name}.weight"], weights[f"{name}.bias"]
