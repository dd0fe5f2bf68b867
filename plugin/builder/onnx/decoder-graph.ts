import { layerTensor } from "../../asset/format.js";
import { decoderPorts } from "../../asset/ports.js";
import type { Layer } from "../../asset/types.js";
import type { Graph, Node } from "./protobuf.js";

/** A value [N, 1, width] and its tangents [N, directions, width]. */
interface Dual {
  value: string;
  tangents: string;
}

/** The decoder and its derivatives, by forward-mode differentiation written out in standard operators. */
export function decoderGraph(kind: "mlp" | "factored", size: number, layers: Layer[]): Graph {
  const graph: Graph = {
    nodes: [],
    initializers: layers.flatMap(({ inputs, outputs, weights, biases }, i) => [
      { name: layerTensor(i, "weights"), shape: [inputs, outputs], values: weights },
      { name: layerTensor(i, "biases"), shape: [outputs], values: biases },
    ]),
    ...decoderPorts(size),
  };
  const constant = (shape: number[], values: Float32Array | BigInt64Array): string => {
    const name = `constant${graph.initializers.length}`;
    graph.initializers.push({ name, shape, values });
    return name;
  };
  const integers = (...values: number[]): string =>
    constant([values.length], BigInt64Array.from(values, BigInt));
  const apply = (
    operator: string,
    inputs: string[],
    attributes?: Node["attributes"],
    output = `value${graph.nodes.length}`,
  ): string => {
    graph.nodes.push({ operator, inputs, output, attributes });
    return output;
  };
  const reshape = (input: string, ...shape: number[]): string =>
    apply("Reshape", [input, integers(...shape)]);
  const slice = (input: string, axis: number, start: number, end: number): string =>
    apply("Slice", [input, integers(start), integers(end), integers(axis)]);
  const zero = constant([], new Float32Array(1));

  /** The first layer's tangents are the same at all points. Without a later layer, nothing else would repeat them. */
  const forEachPoint = ({ value, tangents }: Dual): Dual => ({
    value,
    tangents: apply("Add", [tangents, apply("Mul", [value, zero])]),
  });

  /** From the first layer's sums to the network's output. */
  const propagate = (first: Dual): Dual =>
    layers.slice(1).reduce(
      ({ value, tangents }, _, previous) => {
        const weights = layerTensor(previous + 1, "weights");
        const slope = apply("Exp", [apply("Min", [value, zero])]);
        return {
          value: apply("Add", [
            apply("MatMul", [apply("Elu", [value]), weights]),
            layerTensor(previous + 1, "biases"),
          ]),
          tangents: apply("MatMul", [apply("Mul", [tangents, slope]), weights]),
        };
      },
      layers.length > 1 ? first : forEachPoint(first),
    );

  const firstWeights = layerTensor(0, "weights");
  const ofPoint = slice(firstWeights, 0, 0, 3);
  const sums = apply("Add", [apply("MatMul", [reshape("X", -1, 1, 3), ofPoint]), layerTensor(0, "biases")]);
  const spatial = propagate({ value: sums, tangents: ofPoint });
  let displacement: Dual;
  if (kind === "mlp") {
    const shift = apply("MatMul", ["q", slice(firstWeights, 0, 3, 3 + size)]);
    const deformed = propagate({ value: apply("Add", [sums, shift]), tangents: firstWeights });
    apply("Transpose", [slice(deformed.tangents, 1, 3, 3 + size)], { perm: [0, 2, 1] }, "dxdq");
    displacement = {
      value: reshape(apply("Sub", [deformed.value, spatial.value]), -1, 3),
      tangents: apply("Sub", [slice(deformed.tangents, 1, 0, 3), spatial.tangents]),
    };
  } else {
    apply("Identity", [reshape(spatial.value, -1, 3, size)], {}, "dxdq");
    displacement = {
      value: apply("MatMul", ["dxdq", "q"]),
      tangents: apply("MatMul", [reshape(spatial.tangents, -1, 3, 3, size), "q"]),
    };
  }
  const identity = constant([3, 3], Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1));
  apply("Add", ["X", displacement.value], {}, "x");
  apply("Add", [identity, apply("Transpose", [displacement.tangents], { perm: [0, 2, 1] })], {}, "F");
  return graph;
}
