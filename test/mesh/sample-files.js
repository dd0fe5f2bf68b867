import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Document, Logger, NodeIO } from "@gltf-transform/core";
import { ALL_EXTENSIONS, EXTMeshoptCompression, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptEncoder } from "meshoptimizer";
import { afterAll } from "vitest";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { cornersOf, facesOf, pointsOf } from "./shapes.js";

/** The shape in every sample file. Its volume is 3. */
export const BOX = boxMesh([0, 0, 0], [0.5, 2, 3]);

/** A folder that lasts for one test file, and a function that writes into it and returns the path. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "meshes é "));
  afterAll(() => rmSync(folder, { recursive: true }));
  const save = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return { folder, save };
}

export const OBJ = [
  ...pointsOf(BOX).map((point) => `v ${point.join(" ")}`),
  ...facesOf(BOX).map((face) => `f ${face.map((i) => i + 1).join(" ")}`),
  "",
].join("\n");

export const ASCII_STL = [
  "solid box",
  ...cornersOf(BOX).flatMap((corners) => [
    "facet normal 0 0 0\nouter loop",
    ...corners.map((point) => `vertex ${point.join(" ")}`),
    "endloop\nendfacet",
  ]),
  "endsolid box\n",
].join("\n");

export function binaryStl(header = "") {
  const bytes = Buffer.alloc(84 + 50 * 12);
  bytes.write(header);
  bytes.writeUInt32LE(12, 80);
  cornersOf(BOX).forEach((corners, i) =>
    corners.flat().forEach((value, j) => bytes.writeFloatLE(value, 84 + 50 * i + 12 + 4 * j)),
  );
  return bytes;
}

await MeshoptEncoder.ready;
const io = new NodeIO()
  .setLogger(new Logger(Logger.Verbosity.ERROR))
  .registerExtensions(ALL_EXTENSIONS)
  .registerDependencies({
    "draco3d.encoder": await draco.createEncoderModule(),
    "meshopt.encoder": MeshoptEncoder,
  });

/** A document of one node showing the box, after `edit` has changed it. */
function boxDocument(edit) {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) => document.createAccessor("", buffer).setType(type).setArray(array);
  const primitive = document
    .createPrimitive()
    .setAttribute("POSITION", accessor("VEC3", BOX.positions.slice()))
    .setIndices(accessor("SCALAR", BOX.triangles.slice()));
  const mesh = document.createMesh("shape").addPrimitive(primitive);
  const node = document.createNode("box").setMesh(mesh);
  const scene = document.createScene().addChild(node);
  edit?.({ document, accessor, primitive, mesh, node, scene });
  return document;
}

export const withDraco = ({ document }) =>
  document.createExtension(KHRDracoMeshCompression).setRequired(true);
export const withMeshopt = ({ document }) =>
  document.createExtension(EXTMeshoptCompression).setRequired(true);

export const boxGlb = (edit) => io.writeBinary(boxDocument(edit));

/** The JSON of a .gltf file with its buffer embedded. */
export async function boxGltf(edit) {
  const { json, resources } = await io.writeJSON(boxDocument(edit));
  for (const buffer of json.buffers.filter(({ uri }) => uri)) {
    buffer.uri = `data:application/octet-stream;base64,${Buffer.from(resources[buffer.uri]).toString("base64")}`;
  }
  return json;
}
