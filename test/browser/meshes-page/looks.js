// Ways to draw one orange block, 0.4 × 0.5 × 0.2 m on the origin. Each gives the node to make soft.
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Material } from "@babylonjs/core/Materials/material.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";

const ORANGE = [1, 0.5, 0.1, 1];

function block(scene, { width = 0.4, height = 0.5, segments = 2, color = ORANGE } = {}) {
  const mesh = new Mesh("block", scene);
  CreateSegmentedBoxVertexData({ width, height, depth: 0.2, segments })
    .transform(Matrix.Translation(0, height / 2, 0))
    .applyToMesh(mesh);
  mesh.material = new StandardMaterial("skin", scene);
  mesh.material.diffuseColor = Color3.FromArray(color);
  mesh.material.specularColor = Color3.Black();
  return mesh;
}

/** Adds a target that scales the mesh. */
function morph(mesh, scale, influence) {
  const target = new MorphTarget("target", influence, mesh.getScene());
  target.setPositions(mesh.getVerticesData("position").map((value, i) => value * scale[i % 3]));
  target.setNormals(mesh.getVerticesData("normal").slice());
  (mesh.morphTargetManager ??= new MorphTargetManager(mesh.getScene())).addTarget(target);
  return target;
}

function skin(mesh) {
  const count = mesh.getTotalVertices();
  mesh.skeleton = new Skeleton("skeleton", "skeleton", mesh.getScene());
  mesh.setVerticesData("matricesIndices", new Float32Array(4 * count));
  mesh.setVerticesData(
    "matricesWeights",
    new Float32Array(4 * count).map((_, i) => Number(i % 4 === 0)),
  );
  new Bone("bone", mesh.skeleton, null, Matrix.Identity()).setPosition(new Vector3(0.3, 0, 0));
  mesh.position.x = -0.3;
  return mesh;
}

function colouredInstance(scene, kind) {
  const source = block(scene, { color: [1, 1, 1] });
  source.registerInstancedBuffer(kind, 4);
  source.instancedBuffers[kind] = new Color4(0, 0, 1, 1);
  const instance = source.createInstance("instance");
  instance.instancedBuffers[kind] = new Color4(...ORANGE);
  source.position.x = 20;
  return instance;
}

function thinHalves(scene, lower) {
  const mesh = block(scene, { height: 0.25, color: [1, 1, 1] });
  mesh.thinInstanceAdd([lower, Matrix.Translation(0, 0.25, 0)]);
  mesh.thinInstanceSetBuffer("color", Float32Array.from([...ORANGE, ...ORANGE]), 4);
  return mesh;
}

/** A look is a node, or a node and what is done to it once it is soft. */
export const LOOKS = {
  plain: (scene) => block(scene),
  unindexed: (scene) => block(scene).convertToUnIndexedMesh(),
  "morphed when baked"(scene) {
    const mesh = block(scene, { height: 0.25 });
    morph(mesh, [1, 2, 1], 1);
    return mesh;
  },
  "morphed both ways"(scene) {
    const mesh = block(scene);
    const targets = [morph(mesh, [1.5, 1, 1], 0), morph(mesh, [0.25, 1, 1], 0)];
    // As the glTF loader leaves it.
    Object.assign(mesh.morphTargetManager, { optimizeInfluencers: false, numMaxInfluencers: 2 });
    return [mesh, () => ([targets[0].influence, targets[1].influence] = [0.6, 0.4])];
  },
  "morphed later"(scene) {
    const mesh = block(scene);
    morph(mesh, [1, 1, 1], 1);
    const manager = mesh.morphTargetManager;
    mesh.morphTargetManager = null;
    return [mesh, () => (mesh.morphTargetManager = manager)];
  },
  "a level of detail"(scene) {
    const mesh = block(scene, { color: [0, 0, 1] });
    return mesh.addLODLevel(0.1, block(scene, { segments: 1 }));
  },
  "a level of detail, later"(scene) {
    const mesh = block(scene, { color: [0, 0, 1] });
    return [mesh, () => mesh.addLODLevel(0.1, block(scene, { segments: 1 }))];
  },
  "skinned on the CPU": (scene) => Object.assign(skin(block(scene)), { computeBonesUsingShaders: false }),
  "skinned on the CPU, later"(scene) {
    const mesh = skin(block(scene));
    return [mesh, () => (mesh.computeBonesUsingShaders = false)];
  },
  strip(scene) {
    const mesh = block(scene);
    const list = mesh.getIndices();
    // Repeated corners join one triangle to the next.
    mesh.setIndices(
      list.flatMap((_, i) => (i % 3 ? [] : [0, 0, 0, 1, 2, 2].map((corner) => list[i + corner]))),
    );
    mesh.material.fillMode = Material.TriangleStripDrawMode;
    return mesh;
  },
  "an instance with a color": (scene) => colouredInstance(scene, "color"),
  "an instance with an instanceColor": (scene) => colouredInstance(scene, "instanceColor"),
  "thin instances": (scene) => thinHalves(scene, Matrix.Identity()),
  "thin instances, one mirrored": (scene) => thinHalves(scene, Matrix.Scaling(1, 1, -1)),
  "thin instances with submeshes"(scene) {
    const mesh = thinHalves(scene, Matrix.Identity());
    mesh.subdivide(2);
    return mesh;
  },
};
