import { DISTANCE_STEPS, type Layout, MANIFEST_KEY } from "../../asset/format.js";
import type { AssetData, DistanceGrid } from "../../asset/types.js";
import { decoderGraph } from "./decoder-graph.js";
import { encodeModel, extendModel, type Tensor } from "./protobuf.js";

const toBytes = (values: Float32Array, factor: number): Int8Array =>
  Int8Array.from(values, (value) => Math.max(-127, Math.min(127, Math.round(value * factor))));
const storedDistances = ({ distances, spacing }: DistanceGrid): Int8Array =>
  toBytes(distances, DISTANCE_STEPS / spacing);
const storedStiffness = (stiffness: Float32Array): Int8Array => toBytes(stiffness.map(Math.log2), 8);

/** The volume as it will be read back. Baking with it lets `evaluate` rebuild the very same particles. */
export function storedVolume(volume: DistanceGrid): DistanceGrid {
  const step = volume.spacing / DISTANCE_STEPS;
  return {
    ...volume,
    distances: Float32Array.from(storedDistances(volume), (steps) => steps * step),
    stiffness:
      volume.stiffness && Float32Array.from(storedStiffness(volume.stiffness), (steps) => 2 ** (steps / 8)),
  };
}

/** The asset as an ONNX file. An `external` decoder brings its own model, to which the rest is added. */
export function writeAsset(
  { info, layers, volume, points, cubature, surface }: AssetData,
  externalModel?: Uint8Array,
): Uint8Array {
  const rows = (name: string, values: Tensor["values"], ...shape: number[]): Tensor => ({
    name,
    values,
    shape: [values.length / shape.reduce((product, length) => product * length, 1), ...shape],
  });
  const layout: Layout = {
    layers: layers.length,
    volume: { origin: volume.origin, spacing: volume.spacing },
  };
  const [sizeX, sizeY] = volume.size;
  const tensors = [
    rows("points", points, 3),
    rows("volume.distances", storedDistances(volume), sizeY, sizeX),
  ];
  if (volume.stiffness)
    tensors.push(rows("volume.stiffness", storedStiffness(volume.stiffness), sizeY, sizeX));
  if (cubature && surface) {
    const gradientScale =
      cubature.gradients.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0) / 32767;
    const gradients = Int16Array.from(cubature.gradients, (value) => Math.round(value / gradientScale));
    layout.cubature = {
      gradientScale,
      reachLimit: cubature.reachLimit,
      strainLimit: cubature.strainLimit,
    };
    tensors.push(
      rows("cubature.points", cubature.points, 3),
      rows("cubature.weights", cubature.weights),
      rows("cubature.gradients", gradients, 9, info.latentSize),
      rows("cubature.eigenvalues", cubature.eigenvalues),
      rows("cubature.masses", cubature.masses),
      rows("cubature.viscosities", cubature.viscosities),
      rows("cubature.moments", cubature.moments, info.latentSize),
      rows("surface.positions", surface.positions, 3),
      rows("surface.triangles", surface.triangles, 3),
    );
  }
  const model =
    info.decoder === "external"
      ? externalModel
      : encodeModel(decoderGraph(info.decoder, info.latentSize, layers));
  if (!model) throw new TypeError("An external decoder needs its ONNX model.");
  return extendModel(model, tensors, MANIFEST_KEY, JSON.stringify({ ...info, layout }));
}
