/** The names and numbers that the reader and the writer of the asset format share. See docs/asset-format.md. */
export const FORMAT_VERSION = 2;

/** The key in the ONNX model's `metadata_props` whose value is the manifest, as JSON. */
export const MANIFEST_KEY = "babylon-deformable";

/** ONNX's numbers for the element types in use. */
export const ELEMENT_TYPES = {
  1: Float32Array,
  3: Int8Array,
  4: Uint16Array,
  5: Int16Array,
  7: BigInt64Array,
} as const;

/** Distances are stored as whole multiples of the grid's spacing over this. */
export const DISTANCE_STEPS = 32;

/** What the manifest holds besides the asset's info. */
export interface Layout {
  /** How many dense layers the graph's initializers hold; zero for an `external` decoder. */
  layers: number;
  volume: { origin: [number, number, number]; spacing: number };
  /** Only format 1 has a `viscosity`, which is every mode's. */
  cubature?: { gradientScale: number; viscosity?: number; reachLimit: number; strainLimit: number };
}

export const layerTensor = (index: number, part: "weights" | "biases"): string => `layer${index}.${part}`;
