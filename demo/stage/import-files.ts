import dracoBinaryUrl from "@babylonjs/core/assets/Draco/draco_decoder_gltf.wasm?url";
import dracoUrl from "@babylonjs/core/assets/Draco/draco_wasm_wrapper_gltf.js?url";
import meshoptUrl from "@babylonjs/core/assets/meshopt/meshopt_decoder.js?url";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { DracoDecoder } from "@babylonjs/core/Meshes/Compression/dracoDecoder.js";
import { MeshoptCompression } from "@babylonjs/core/Meshes/Compression/meshoptCompression.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/EXT_meshopt_compression.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/EXT_texture_webp.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/KHR_draco_mesh_compression.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/KHR_materials_unlit.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/KHR_mesh_quantization.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/KHR_texture_transform.js";
import "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import "@babylonjs/loaders/OBJ/objFileLoader.js";
import "@babylonjs/loaders/STL/stlFileLoader.js";
import { plastic } from "./materials.js";

// Babylon would fetch these decoders from its own site.
const absolute = (url: string): string => new URL(url, location.href).href;
DracoDecoder.DefaultConfiguration = { wasmUrl: absolute(dracoUrl), wasmBinaryUrl: absolute(dracoBinaryUrl) };
MeshoptCompression.Configuration = { decoder: { url: absolute(meshoptUrl) } };

function whiteImage(): Promise<Blob> {
  const canvas = new OffscreenCanvas(1, 1);
  canvas.getContext("2d")?.putImageData(new ImageData(new Uint8ClampedArray(4).fill(255), 1), 0, 0);
  return canvas.convertToBlob();
}

/** Finds what a glTF file refers to among the other files, by name alone. A missing texture is white. */
async function findFile(files: File[], uri: string): Promise<Blob> {
  const name = decodeURIComponent(uri).split(/[\\/]/).at(-1) ?? uri;
  const file = files.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
  if (file) return file;
  if (/\.(png|jpe?g|webp)$/i.test(name)) return whiteImage();
  throw new Error(`Drop ${name} too`);
}

/** Loads a glTF, OBJ or STL file under one new node. `files` holds what it may refer to. */
export async function importFiles(scene: Scene, mesh: File, files: File[]): Promise<TransformNode> {
  async function preprocessUrlAsync(uri: string): Promise<string> {
    const url = URL.createObjectURL(await findFile(files, uri));
    scene.onDisposeObservable.add(() => URL.revokeObjectURL(url));
    return url;
  }
  const { meshes } = await ImportMeshAsync(mesh, scene, {
    pluginOptions: {
      // An animation would move the mesh out of the pose that was baked.
      gltf: { preprocessUrlAsync, animationStartMode: 0 },
      obj: { skipMaterials: true, computeNormals: true },
    },
  });
  const root = new TransformNode(mesh.name, scene);
  const material = plastic(scene, "#f0566e");
  for (const part of meshes) {
    part.parent ??= root;
    if (!part.material) part.material = material;
  }
  return root;
}
