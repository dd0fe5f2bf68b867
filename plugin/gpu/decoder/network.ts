import type { AssetData, Layer } from "../../asset/types.js";
import { declareCounts } from "../context.js";

/**
 * A workgroup has about the fewer threads where the network is narrow, and the more where those would share its
 * weights among too few points. Their neurons take 4 to 8 KB of workgroup memory, and the tile of weights 4 KB.
 */
const FEWER_THREADS = 64;
const MORE_THREADS = 128;
const MOST_TILE_VECTORS = 256;

/** A decoder's layers as network.wgsl takes them. */
export interface PackedNetwork {
  weights: Float32Array;
  /** The constants that network.wgsl and decoder.wgsl leave open. */
  declarations: string;
  /** The points that a workgroup evaluates together. */
  slots: number;
  /** The top layer's rows of weights and biases. */
  topRows: number;
}

/** Rows of `columns` vec4f, the biases last. `place` says which float of a row an output takes. */
function packRows(layer: Layer, columns: number, place: (output: number) => number): Float32Array {
  const { inputs, outputs, weights, biases } = layer;
  const packed = new Float32Array(4 * columns * (inputs + 1));
  for (let row = 0; row <= inputs; row++) {
    for (let output = 0; output < outputs; output++) {
      packed[4 * columns * row + place(output)] =
        row < inputs ? weights[row * outputs + output] : biases[output];
    }
  }
  return packed;
}

export function packNetwork({ info, layers }: AssetData): PackedNetwork {
  const size = info.latentSize;
  const factored = info.decoder === "factored";
  let vectors = 0;
  const packed = layers.map((layer, index) => {
    // The modes go one to a column, so that a thread computes whole columns of ∂x/∂q.
    const hasModes = factored && index === layers.length - 1;
    const columns = hasModes ? size : Math.ceil(layer.outputs / 4);
    const rows = packRows(layer, columns, (i) => (hasModes ? 4 * (i % size) + Math.floor(i / size) : i));
    const start = vectors;
    vectors += rows.length / 4;
    return { rows, start, declaration: `Layer(${start}, ${layer.inputs}, ${columns}, false)` };
  });
  const weights = new Float32Array(4 * vectors);
  for (const { rows, start } of packed) weights.set(rows, 4 * start);

  const widest = Math.max(...layers.map((layer) => layer.inputs));
  const lanes = Math.ceil(widest / 4);
  const slots = Math.floor((lanes <= 8 ? FEWER_THREADS : MORE_THREADS) / lanes);
  const counts = declareCounts({
    LATENT_SIZE: size,
    LAYER_COUNT: layers.length,
    LANES: lanes,
    SLOTS: slots,
    TILE_ROWS: Math.min(widest, Math.floor(MOST_TILE_VECTORS / lanes)),
  });
  const list = packed.map(({ declaration }) => declaration).join(", ");
  return {
    weights,
    declarations: `${counts}const FACTORED = ${factored};\nconst LAYERS = array(${list});\n`,
    slots,
    topRows: layers[layers.length - 1].inputs + 1,
  };
}
