import { decoderPorts } from "../../plugin/asset/ports.js";
import { encodeModel } from "../../plugin/builder/onnx/protobuf.js";

export const HEIGHT = 0.4;
const WAVE = Math.PI / (2 * HEIGHT);
/** In metres: the most that either coordinate can move the top. */
const REACH = 0.2;

/** What `sineModel` computes. The first coordinate is a bar's lowest mode along Y; the second leans it along X. */
export function sineMap([x, y, z], [stretch, lean]) {
  const profile = REACH * Math.sin(WAVE * y);
  return [x + profile * Math.tanh(lean), y + profile * Math.tanh(stretch), z];
}

/** A decoder for the cylinder made of Sin, Cos and Tanh, none of which the kernels have. `edit` can spoil it. */
export function sineModel(edit = () => undefined) {
  const graph = { nodes: [], initializers: [], ...decoderPorts(2) };
  const constant = (shape, values, Elements = Float32Array) => {
    const name = `c${graph.initializers.length}`;
    graph.initializers.push({ name, shape, values: Elements.from(values) });
    return name;
  };
  const apply = (operator, inputs, output = `v${graph.nodes.length}`) => {
    graph.nodes.push({ operator, inputs, output });
    return output;
  };
  const reshape = (input, ...shape) =>
    apply("Reshape", [input, constant([shape.length], shape.map(BigInt), BigInt64Array)]);

  const phase = apply("MatMul", ["X", constant([3, 1], [0, WAVE, 0])]);
  const directions = constant([3, 2], [0, REACH, REACH, 0, 0, 0]);
  const squashed = apply("Tanh", ["q"]);
  const amplitude = apply("MatMul", [directions, squashed]);
  const slope = apply("Sub", [constant([], [1]), apply("Mul", [squashed, squashed])]);
  const alongY = apply("Mul", [reshape(amplitude, 3, 1), constant([3], [0, WAVE, 0])]);
  const [sine, cosine] = [apply("Sin", [phase]), apply("Cos", [phase])];
  const identity = constant([3, 3], [1, 0, 0, 0, 1, 0, 0, 0, 1]);
  apply("Add", ["X", apply("Mul", [sine, amplitude])], "x");
  apply("Add", [identity, apply("Mul", [reshape(cosine, -1, 1, 1), alongY])], "F");
  apply("Mul", [reshape(sine, -1, 1, 1), apply("Mul", [directions, slope])], "dxdq");
  edit(graph);
  return encodeModel(graph);
}

export const sineDecoder = (edit) => ({ model: sineModel(edit), min: [-1, -1], max: [1, 1], speed: 2 });
