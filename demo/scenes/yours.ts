import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import {
  createDeformableAssetAsync,
  type DeformableAsset,
  loadDeformableAssetAsync,
} from "babylon-deformable";
import { MATERIALS, PINS } from "../settings.js";
import { offerBalls } from "../stage/balls.js";
import { enablePhysics, returnFallen } from "../stage/physics.js";
import { chooseFiles, saveFile } from "../ui/files.js";
import { addButton, addSelect, showHint, showProgress } from "../ui/page.js";
import type { PlaygroundScene, SceneContext } from "./types.js";

/** The longest side of the body as it is shown, and the height that a free one falls from, m. */
const SIZE = 0.6;
const DROP = 0.2;

function standOnTable(root: TransformNode): void {
  const { min, max } = root.getHierarchyBoundingVectors();
  const scale = SIZE / Math.max(...max.subtract(min).asArray());
  // The half turn shows a glTF model's front.
  root.rotation.y = Math.PI;
  root.scaling.setAll(scale);
  root.position = new Vector3((min.x + max.x) / 2, -min.y, (min.z + max.z) / 2).scale(scale);
}

/** Builds an asset as the page's choices say, and offers it for download. */
async function buildAsset(
  node: TransformNode,
  fileName: string,
  context: SceneContext,
): Promise<DeformableAsset> {
  const { settings, signal, restart } = context;
  const { pin, material } = settings;
  const change = (choice: Partial<typeof settings>): void => {
    Object.assign(settings, choice, { tuning: {} });
    restart();
  };
  addSelect("Pin", PINS, pin, (pin) => change({ pin }));
  addSelect("Material", MATERIALS, material, (material) => change({ material }));
  context.startRendering();
  showProgress("Starting");
  const asset = await createDeformableAssetAsync(
    node,
    { pin: pin === "none" ? [] : [pin], material },
    { signal, onProgress: ({ stage, done, total }) => showProgress(stage, done, total) },
  ).finally(() => showHint(yours.hint));
  addButton("Download asset", () => saveFile(fileName.replace(/\w+$/, "onnx"), asset.toBytes()));
  return asset;
}

export const yours: PlaygroundScene = {
  title: "Your mesh",
  hint: "Drop a mesh here to make it soft: .glb, .gltf, .obj or .stl. If you have baked it, drop its .onnx with it.",
  layout: { tableRadius: 0.95, reach: 0.75, focus: 0.2 },

  async build(context) {
    const { stage, bodies } = context;
    const { files } = context.settings;
    addButton("Choose files", chooseFiles);
    if (files.length === 0) return;
    const meshFile = files.find(({ name }) => /\.(glb|gltf|obj|stl)$/i.test(name));
    const assetFile = files.find(({ name }) => /\.onnx$/i.test(name));
    if (!meshFile) {
      const names = files.map(({ name }) => name).join(", ");
      throw new Error(`There must be a mesh (.glb, .gltf, .obj or .stl) with ${names}.`);
    }

    const { importFiles } = await import("../stage/import-files.js");
    const root = await importFiles(stage.scene, meshFile, files);
    standOnTable(root);
    // A built asset is in its node's space. The loader's own node is the one that a game will have too.
    const children = root.getChildTransformNodes(true);
    const node = !assetFile && children.length === 1 ? children[0] : root;
    const asset = assetFile
      ? await loadDeformableAssetAsync(await assetFile.arrayBuffer())
      : await buildAsset(node, meshFile.name, context);
    const solver = asset.info.solver === "grid" ? "grid" : bodies.solver;
    if (solver === "cubature" && asset.info.pins.length === 0) root.position.y += DROP;

    await enablePhysics(stage);
    await bodies.add(node, { asset, solver });
    returnFallen(stage, bodies.all, 0);
    if (solver === "cubature") offerBalls(stage, bodies);
    showHint(`${meshFile.name}${assetFile ? ` with ${assetFile.name}` : ""}. Tap it to poke it, or drag it.`);
  },
};
