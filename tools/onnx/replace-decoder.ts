import { MANIFEST_KEY } from "../../plugin/asset/format.js";
import { MAX_LATENT_SIZE } from "../../plugin/asset/manifest.js";
import { readFields, readOnnx } from "../../plugin/asset/onnx-reader.js";
import { decoderPorts } from "../../plugin/asset/ports.js";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { checkNumber, checkObject, refuse } from "../../plugin/client/arguments.js";
import { DeformableError } from "../../plugin/errors.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";

export interface ExternalDecoder {
  /** An ONNX file with the inputs `X` and `q`, and the outputs `x`, `F` and `dxdq`. */
  model: Uint8Array;
  /** The least and the greatest value of each latent coordinate in training. The rest shape is q = 0. */
  min: number[];
  max: number[];
  /** The top root-mean-square speed of the material in training, in m/s. Default: the asset's. */
  speed?: number;
}

/** The fields of ONNX's ModelProto and GraphProto that are read here. */
const [GRAPH, NODE, INPUT, OUTPUT] = [7, 1, 11, 12];

function parts(message: Uint8Array, wanted: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  readFields(message, (field, value) => field === wanted && typeof value !== "number" && found.push(value));
  return found;
}

/** Field `nameField` of each of the graph's fields `field`. */
const namesIn = (model: Uint8Array, field: number, nameField: number): string[] =>
  parts(model, GRAPH)
    .flatMap((graph) => parts(graph, field))
    .flatMap((part) => parts(part, nameField))
    .map((name) => new TextDecoder().decode(name));

function findProblem(model: Uint8Array, size: number): string | undefined {
  const { metadata, initializers } = readOnnx(model);
  if (metadata.has(MANIFEST_KEY)) return "it is an asset already";
  const { inputs, outputs } = decoderPorts(size);
  const given = namesIn(model, INPUT, 1).filter((name) => !initializers.has(name));
  if (String(given.toSorted()) !== String(inputs.map(([name]) => name)))
    return `its inputs must be X and q, and they are [${given.join(", ")}]`;
  const missing = outputs.find(([name]) => !namesIn(model, OUTPUT, 1).includes(name));
  if (missing) return `it has no output named ${missing[0]}`;
  const names = [...initializers.keys(), ...namesIn(model, NODE, 2)];
  const taken = names.find((name) => /^(points|volume\.(distances|stiffness))$/.test(name));
  return taken && `it has a tensor named ${taken}, which the asset needs for its own`;
}

function checkRange({ min, max }: ExternalDecoder): void {
  if (!Array.isArray(min) || min.length < 1 || min.length > MAX_LATENT_SIZE)
    refuse("min", `a list of 1 to ${MAX_LATENT_SIZE} numbers`, min);
  if (!Array.isArray(max) || max.length !== min.length) refuse("max", "a list as long as min", max);
  for (let k = 0; k < min.length; k++) {
    checkNumber(`min[${k}]`, min[k], -1e30, 0);
    checkNumber(`max[${k}]`, max[k], 0, 1e30);
    if (min[k] === max[k]) refuse(`max[${k}]`, `above min[${k}]`, max[k]);
  }
}

/**
 * An asset with the body of `asset` (its shape, material, pins and grid) and a decoder that was trained elsewhere.
 * It runs on the `grid` solver with the `onnx` backend.
 *
 * ```ts
 * const bytes = replaceDecoder(await readFile("jelly.onnx"), { model: await readFile("mine.onnx"), min, max });
 * ```
 */
export function replaceDecoder(asset: Uint8Array, decoder: ExternalDecoder): Uint8Array {
  const { model, min, max, speed } = checkObject("decoder", decoder, ["model", "min", "max", "speed"]);
  if (!(asset instanceof Uint8Array)) refuse("asset", "the bytes of an asset", asset);
  if (!(model instanceof Uint8Array)) refuse("model", "the bytes of an ONNX file", model);
  checkRange(decoder);
  let problem: string | undefined;
  try {
    problem = findProblem(model, min.length);
  } catch {
    problem = "it is not an ONNX file, or is cut short";
  }
  if (problem) throw new DeformableError("invalid-argument", `The model cannot be a decoder: ${problem}.`);

  const { info, volume, points } = readAsset(asset);
  const trained = { min, max, speed: checkNumber("speed", speed ?? info.trained.speed, 1e-30, 1e30) };
  const changes = { decoder: "external", solver: "grid", latentSize: min.length, errors: undefined } as const;
  return writeAsset({ info: { ...info, ...changes, trained }, layers: [], volume, points }, model);
}
