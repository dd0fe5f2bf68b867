import { DeformableError } from "../errors.js";
import { range } from "../math/random.js";
import { sizeOf } from "../math/vec3.js";
import {
  DISTANCE_STEPS,
  ELEMENT_TYPES,
  FORMAT_VERSION,
  type Layout,
  layerTensor,
  MANIFEST_KEY,
} from "./format.js";
import { checkManifest } from "./manifest.js";
import { massesOfFormat1 } from "./modal-masses.js";
import { type RawModel, readOnnx } from "./onnx-reader.js";
import { countPinned } from "./region.js";
import type { AssetData, AssetInfo, Cubature, DistanceGrid, Layer, Surface } from "./types.js";

export const MAX_ASSET_BYTES = 256 * 2 ** 20;
export const MAX_LAYER_WIDTH = 512;
/** Cells of the solver's grid along the body's longest side. */
export const MAX_CELLS_ACROSS = 1024;

function ensure(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

/** An initializer's numbers, all finite, and its shape. A length of 0 in `wanted` stands for any. */
function tensor(
  model: RawModel,
  name: string,
  wanted: number[],
  factor = 1,
): { values: Float32Array; shape: number[] } {
  const raw = model.initializers.get(name);
  ensure(raw !== undefined, `the tensor ${name} is missing`);
  const { shape, bytes } = raw;
  const fits =
    shape.length === wanted.length &&
    shape.every((length, i) => length > 0 && length === (wanted[i] || length));
  ensure(
    fits,
    `the tensor ${name} has the shape [${shape.slice(0, 8)}], not [${wanted.map((length) => length || "n")}]`,
  );
  const Elements = ELEMENT_TYPES[raw.elementType as 1];
  ensure(Elements !== undefined && raw.elementType !== 7, `the tensor ${name} has an unknown element type`);
  const expected = shape.reduce((product, length) => product * length, Elements.BYTES_PER_ELEMENT);
  ensure(
    bytes.length === expected,
    `the tensor ${name} should have ${expected} bytes but has ${bytes.length}`,
  );
  const values = new Float32Array(new Elements(new Uint8Array(bytes).buffer));
  let isFinite = true;
  for (let i = 0; i < values.length; i++) {
    values[i] *= factor;
    isFinite &&= Number.isFinite(values[i]);
  }
  ensure(isFinite, `the tensor ${name} holds a number that is not finite`);
  return { values, shape };
}

function readLayers(model: RawModel, { decoder, latentSize }: AssetInfo, count: number): Layer[] {
  ensure(
    decoder === "external" ? count === 0 : count >= 1,
    `a ${decoder} decoder cannot have ${count} layers`,
  );
  let inputs = decoder === "mlp" ? 3 + latentSize : 3;
  return range(count).map((index) => {
    const wanted = index < count - 1 ? 0 : decoder === "mlp" ? 3 : 3 * latentSize;
    const { values: weights, shape } = tensor(model, layerTensor(index, "weights"), [inputs, wanted]);
    const outputs = (inputs = shape[1]);
    ensure(
      wanted > 0 || outputs <= MAX_LAYER_WIDTH,
      `layer ${index} is ${outputs} wide, and the limit is ${MAX_LAYER_WIDTH}`,
    );
    return {
      inputs: shape[0],
      outputs,
      weights,
      biases: tensor(model, layerTensor(index, "biases"), [outputs]).values,
    };
  });
}

function readVolume(model: RawModel, { origin, spacing }: Layout["volume"]): DistanceGrid {
  const { values: distances, shape } = tensor(model, "volume.distances", [0, 0, 0], spacing / DISTANCE_STEPS);
  ensure(Math.min(...shape) >= 2 && distances.some((distance) => distance < 0), "the rest volume is empty");
  const volume: DistanceGrid = { origin, spacing, size: [shape[2], shape[1], shape[0]], distances };
  if (model.initializers.has("volume.stiffness")) {
    volume.stiffness = tensor(model, "volume.stiffness", shape, 1 / 8).values.map(
      (logarithm) => 2 ** logarithm,
    );
  }
  return volume;
}

function readCubature(
  model: RawModel,
  size: number,
  { gradientScale, viscosity, reachLimit, strainLimit }: NonNullable<Layout["cubature"]>,
): Cubature {
  const { values: points, shape } = tensor(model, "cubature.points", [0, 3]);
  const weights = tensor(model, "cubature.weights", [shape[0]]).values;
  const eigenvalues = tensor(model, "cubature.eigenvalues", [size]).values;
  const perMode = (name: string): Float32Array => tensor(model, `cubature.${name}`, [size]).values;
  const masses = viscosity === undefined ? perMode("masses") : massesOfFormat1(eigenvalues);
  const viscosities = viscosity === undefined ? perMode("viscosities") : eigenvalues.map(() => viscosity);
  ensure(
    [...weights, ...eigenvalues, ...masses].every((value) => value > 0) &&
      viscosities.every((value) => value >= 0),
    "a cubature weight, eigenvalue or mass is not positive, or a viscosity is negative",
  );
  const gradients = tensor(model, "cubature.gradients", [shape[0], 9, size], gradientScale).values;
  const moments = tensor(model, "cubature.moments", [12, size]).values;
  return {
    points,
    weights,
    gradients,
    eigenvalues,
    moments,
    masses,
    viscosities,
    reachLimit,
    strainLimit,
  };
}

function readSurface(model: RawModel): Surface {
  const { values: positions, shape } = tensor(model, "surface.positions", [0, 3]);
  const corners = tensor(model, "surface.triangles", [0, 3]).values;
  const isVertex = (corner: number): boolean => corner >= 0 && corner < shape[0];
  ensure(shape[0] <= 4096 && corners.every(isVertex), "the surface's triangles and vertices do not match");
  return { positions, triangles: Uint16Array.from(corners) };
}

function readManifest(model: RawModel, label: string): { info: AssetInfo; layout: Layout } {
  const json = model.metadata.get(MANIFEST_KEY);
  ensure(
    json !== undefined,
    `it has no "${MANIFEST_KEY}" metadata, so it is some other model or is cut short`,
  );
  const manifest: unknown = JSON.parse(json);
  const version = (manifest as Partial<AssetInfo> | null)?.formatVersion;
  if (typeof version === "number" && version > FORMAT_VERSION) {
    throw new DeformableError(
      "asset-too-new",
      `${label} has format version ${version}, and this release reads up to ${FORMAT_VERSION}. Update babylon-deformable.`,
    );
  }
  checkManifest(manifest);
  const { layout, ...info } = manifest;
  const cells = sizeOf(info.bounds) / info.grid.cellSize;
  ensure(
    cells >= 1 && cells <= MAX_CELLS_ACROSS,
    `the body is ${cells} grid cells long, not 1 to ${MAX_CELLS_ACROSS}`,
  );
  return { info, layout };
}

function parse(file: Uint8Array): RawModel {
  const start = new TextDecoder().decode(file.subarray(0, 64)).trimStart();
  ensure(file.length > 0, "it is empty");
  ensure(file.length <= MAX_ASSET_BYTES, `it is larger than ${MAX_ASSET_BYTES / 2 ** 20} MB`);
  ensure(!start.startsWith("<"), "it is an HTML page, which a server may send when the path is wrong");
  ensure(
    !start.startsWith("version https://git-lfs"),
    "it is a Git LFS pointer whose file has not been fetched",
  );
  try {
    return readOnnx(file);
  } catch {
    // Field 1, the IR version, opens every ONNX file.
    throw new Error(file[0] === 8 ? "it is truncated or damaged" : "it is not an ONNX file");
  }
}

/** Reads and checks an asset. `label` names the file in errors. */
export function readAsset(file: Uint8Array, label = "The asset"): AssetData {
  try {
    const model = parse(file);
    const { info, layout } = readManifest(model, label);
    const { values: points, shape } = tensor(model, "points", [0, 3]);
    const boundarySamples = countPinned(info.pins);
    ensure(
      boundarySamples <= shape[0],
      `the pins name ${boundarySamples} samples, but there are ${shape[0]} points`,
    );
    const asset: AssetData = {
      info,
      layers: readLayers(model, info, layout.layers),
      volume: readVolume(model, layout.volume),
      points,
      file,
    };
    if (layout.cubature) {
      ensure(
        info.decoder === "factored" && info.latentSize % 8 === 0,
        "cubature needs a factored decoder whose size is a multiple of 8",
      );
      asset.cubature = readCubature(model, info.latentSize, layout.cubature);
      asset.surface = readSurface(model);
    }
    ensure(
      info.solver === "grid" || asset.cubature !== undefined,
      "its solver is cubature, but it has no cubature tables",
    );
    return asset;
  } catch (error) {
    if (error instanceof DeformableError) throw error;
    throw new DeformableError(
      "asset-invalid",
      `${label} is not a valid asset: ${(error as Error).message}.`,
      { cause: error },
    );
  }
}
