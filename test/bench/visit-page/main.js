// Makes a mesh soft with no asset, for sections/second-visit.js to time.
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior } from "babylon-deformable";

/** Returns the milliseconds until the body is ready, and whether its asset had to be built. */
window.soften = async ({ positions, indices }) => {
  const mesh = new Mesh("body", new Scene(new NullEngine()));
  const normals = [];
  VertexData.ComputeNormals(positions, indices, normals);
  Object.assign(new VertexData(), { positions, indices, normals }).applyToMesh(mesh);
  let isBuilt = false;
  const started = performance.now();
  const body = new DeformableBodyBehavior({ recipe: { pin: ["bottom"] } });
  body.onProgressObservable.add(() => (isBuilt = true));
  mesh.addBehavior(body);
  await body.whenReadyAsync();
  return { milliseconds: performance.now() - started, isBuilt };
};
