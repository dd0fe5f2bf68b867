import { Logger, NodeIO, type Document, type GLTF, type JSONDocument } from "@gltf-transform/core";
import {
  EXTMeshGPUInstancing,
  EXTMeshoptCompression,
  KHRDracoMeshCompression,
} from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptDecoder } from "meshoptimizer";
import { checkGltf, MESHOPT } from "./gltf-checks.js";

/** The ratified name of the same layout. Its newer bitstream is the decoder's business. */
const KHR_MESHOPT = "KHR_meshopt_compression";
const DRACO = KHRDracoMeshCompression.EXTENSION_NAME;
const EXTENSIONS = [EXTMeshGPUInstancing, EXTMeshoptCompression, KHRDracoMeshCompression];

/** Extensions that need nothing of a reader of shapes. */
const HARMLESS = /quantization|material|texture|light|image|anim|audio|physics|xmp|interactiv|_node_/i;

/** Leaves out materials, images, cameras and animations, so that no fault of theirs matters. */
function keepGeometry(json: GLTF.IGLTF): GLTF.IGLTF {
  const extensionsUsed: string[] = EXTENSIONS.map((extension) => extension.EXTENSION_NAME);
  const unknown = json.extensionsRequired?.find(
    (name) => name !== KHR_MESHOPT && !extensionsUsed.includes(name) && !HARMLESS.test(name),
  );
  if (unknown) throw new Error(`it needs the extension ${unknown}, which is not supported`);

  const { buffers, bufferViews, accessors, meshes, nodes, skins, scenes, scene } = json;
  for (const { extensions } of bufferViews ?? []) {
    if (extensions) extensions[MESHOPT] ??= extensions[KHR_MESHOPT];
  }
  for (const node of nodes ?? []) delete node.camera;
  const primitives = meshes?.flatMap((mesh) => mesh.primitives) ?? [];
  for (const primitive of primitives) delete primitive.material;
  const hasDraco = primitives.some((primitive) => primitive.extensions?.[DRACO]);
  return {
    asset: { version: "2.0" },
    extensionsUsed: extensionsUsed.filter((name) => hasDraco || name !== DRACO),
    ...{ buffers, bufferViews, accessors, meshes, nodes, skins, scenes, scene },
  };
}

/** Checks and decompresses the geometry of a glTF file. */
export async function decodeGltf({ json, resources }: JSONDocument): Promise<Document> {
  const file = { json: keepGeometry(json), resources };
  checkGltf(file);
  await MeshoptDecoder.ready;
  const hasDraco = file.json.extensionsUsed?.includes(DRACO);
  return new NodeIO()
    .setLogger(new Logger(Logger.Verbosity.SILENT))
    .registerExtensions(EXTENSIONS)
    .registerDependencies({
      "meshopt.decoder": MeshoptDecoder,
      "draco3d.decoder": hasDraco ? await draco.createDecoderModule() : undefined,
    })
    .readJSON(file);
}
