import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { loadDeformableAssetAsync } from "babylon-deformable";
import { offerBalls } from "../stage/balls.js";
import { enablePhysics, returnFallen } from "../stage/physics.js";
import { chooseFiles } from "../ui/files.js";
import { addButton, showHint } from "../ui/page.js";
import type { PlaygroundScene } from "./types.js";

/** The longest side of the body as it is shown, and the height that a free one falls from, m. */
const SIZE = 0.6;
const DROP = 0.2;

export const yours: PlaygroundScene = {
  title: "Your mesh",
  hint: "Run “npx babylon-deformable bake mesh.glb”, then drop the mesh and its .onnx here together.",
  layout: { tableRadius: 0.95, reach: 0.75, focus: 0.2 },

  async build({ stage, bodies, settings: { files } }) {
    addButton("Choose files", chooseFiles);
    if (files.length === 0) return;
    const meshFile = files.find(({ name }) => /\.(glb|gltf|obj|stl)$/i.test(name));
    const assetFile = files.find(({ name }) => /\.onnx$/i.test(name));
    if (!meshFile || !assetFile) {
      const missing = meshFile ? "an asset (.onnx)" : "a mesh (.glb, .gltf, .obj or .stl)";
      throw new Error(`There must be ${missing} with ${files.map(({ name }) => name).join(", ")}.`);
    }

    const asset = await loadDeformableAssetAsync(await assetFile.arrayBuffer());
    const { importFiles } = await import("../stage/import-files.js");
    const root = await importFiles(stage.scene, meshFile, files);
    const { min, max } = root.getHierarchyBoundingVectors();
    const scale = SIZE / Math.max(...max.subtract(min).asArray());
    const solver = asset.info.solver === "grid" ? "grid" : bodies.solver;
    const falls = solver === "cubature" && asset.info.pins.length === 0;
    // The half turn shows a glTF model's front.
    root.rotation.y = Math.PI;
    root.scaling.setAll(scale);
    root.position = new Vector3((min.x + max.x) / 2, -min.y, (min.z + max.z) / 2).scale(scale);
    if (falls) root.position.y += DROP;

    await enablePhysics(stage);
    await bodies.add(root, { asset, solver });
    returnFallen(stage, bodies.all, 0);
    if (solver === "cubature") offerBalls(stage, bodies);
    showHint(`${meshFile.name} with ${assetFile.name}. Tap it to poke it, or drag it.`);
  },
};
