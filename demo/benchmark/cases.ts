import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import cylinderAsset from "babylon-deformable/models/cylinder.onnx?url";
import jellyMesh from "babylon-deformable/models/jelly.glb?url";
import jellyAsset from "babylon-deformable/models/jelly.onnx?url";

export interface Case {
  name: string;
  bodies: number;
  asset: string;
  createMesh(scene: Scene): Mesh | Promise<Mesh>;
}

const cylinder = {
  asset: cylinderAsset,
  createMesh: (scene: Scene): Mesh =>
    CreateCylinder("cylinder", { diameter: 0.2, height: 0.4, tessellation: 32, subdivisions: 24 }, scene),
};

export const jelly = {
  asset: jellyAsset,
  async createMesh(scene: Scene): Promise<Mesh> {
    const options = { pluginExtension: ".glb", pluginOptions: { gltf: { skipMaterials: true } } };
    return (await ImportMeshAsync(jellyMesh, scene, options)).meshes[0] as Mesh;
  },
};

export const CASES: Case[] = [
  { name: "1 jelly, cubature solver", bodies: 1, ...jelly },
  { name: "100 jellies, cubature solver", bodies: 100, ...jelly },
  { name: "1 cylinder, grid solver", bodies: 1, ...cylinder },
  { name: "8 cylinders, grid solver", bodies: 8, ...cylinder },
];

/** Of pinned jellies. Their rows are numbered after the cases'. */
export const CROWD_SIZES = [1000, 10_000];
