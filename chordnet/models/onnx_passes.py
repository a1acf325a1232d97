"""What is done to a traced ONNX graph before it is written."""

import tempfile
from pathlib import Path

import onnx
import onnxruntime
from onnx import TensorProto, helper

from chordnet.features.loops import LOOP_END, LOOP_START

OPSET = 17  # the first with STFT and LayerNormalization


def finished(traced: bytes) -> onnx.ModelProto:
    model = onnx.load_from_string(traced)
    _close_loops(model)
    model = _folded(model)
    _share_constants(model.graph)
    return model


def _close_loops(model: onnx.ModelProto) -> None:
    """Turn the markers of `features.loops` into `Scan` nodes.

    A loop's body is every node that depends on its start marker, up to its end marker. None is nested.
    """
    outside: list[onnx.NodeProto] = []
    bodies: dict[str, list[onnx.NodeProto]] = {}  # by the name of the loop's variable
    variable_of: dict[str, str] = {}  # for each value that is computed in a loop
    for node in model.graph.node:
        variable = next((variable_of[name] for name in node.input if name in variable_of), None)
        if node.op_type == LOOP_START:
            variable_of[node.output[0]], bodies[node.output[0]] = node.output[0], []
        elif variable is None:
            outside.append(node)
        elif node.op_type == LOOP_END:
            outside.append(_scan(variable, bodies[variable], node))
        else:
            bodies[variable].append(node)
            variable_of |= dict.fromkeys(node.output, variable)
    # The tracer's notes on shapes include values that now lie inside the loops.
    del model.graph.value_info[:]
    del model.graph.node[:]
    model.graph.node.extend(outside)
    _use_only_standard_operators(model)


def _scan(variable: str, nodes: list[onnx.NodeProto], end: onnx.NodeProto) -> onnx.NodeProto:
    block, starts = end.input
    given = helper.make_tensor_value_info(variable, TensorProto.INT64, [])
    body = helper.make_graph(
        nodes, "block", [given], [helper.make_tensor_value_info(block, TensorProto.FLOAT, None)]
    )
    return helper.make_node("Scan", [starts], list(end.output), end.name, body=body, num_scan_inputs=1)


def _folded(model: onnx.ModelProto) -> onnx.ModelProto:
    """With its constants folded by ONNX Runtime. This halves the time that each load takes."""
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    with tempfile.TemporaryDirectory() as folder:
        options.optimized_model_filepath = str(Path(folder, "model.onnx"))
        onnxruntime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])
        folded = onnx.load(options.optimized_model_filepath)
    _use_only_standard_operators(folded)  # it lists all of its own operator sets, though none is used
    return folded


def _use_only_standard_operators(model: onnx.ModelProto) -> None:
    del model.opset_import[:]
    model.opset_import.append(helper.make_opsetid("", OPSET))


def _share_constants(graph: onnx.GraphProto) -> None:
    """The tracer stores a constant each time that it is used, as the CQT's kernels are in every octave.

    All are named anew, because folding gives constants inside and outside a loop the same names.
    """
    shared: dict[bytes, onnx.TensorProto] = {}  # by content

    def collect(scope: onnx.GraphProto, names: dict[str, str]) -> None:
        for constant in scope.initializer:
            name, constant.name = constant.name, ""
            content = constant.SerializeToString()
            if content not in shared:
                shared[content] = TensorProto.FromString(content)
                shared[content].name = f"constant_{len(shared)}"
            names[name] = shared[content].name
        del scope.initializer[:], scope.value_info[:]  # a runtime infers the shapes again
        for node in scope.node:
            node.input[:] = [names.get(name, name) for name in node.input]
            for body in (attribute.g for attribute in node.attribute if attribute.HasField("g")):
                collect(body, dict(names))
        for output in scope.output:
            if output.name in names:  # an output that does not depend on the input
                scope.node.append(helper.make_node("Identity", [names[output.name]], [output.name]))

    collect(graph, {})
    graph.initializer.extend(shared.values())
