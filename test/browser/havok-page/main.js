// Plays the physics scenes on the built package, with its own worker. Nothing is drawn.
import HavokPhysics from "@babylonjs/havok";
import havokUrl from "@babylonjs/havok/lib/esm/HavokPhysics.wasm?url";
import * as library from "babylon-deformable";
import block from "../../physics/fixtures/block.onnx?url";
import cube from "../../physics/fixtures/cube.onnx?url";
import { playScene, scenes } from "../../physics/scenes/index.js";

const loading = Promise.all([
  HavokPhysics({ locateFile: () => havokUrl }),
  ...[cube, block].map((url) => library.loadDeformableAssetAsync(url)),
]);

window.play = async (name, options = {}) => {
  const [havok, cube, block] = await loading;
  return playScene(scenes[name], { library, havok, assets: { cube, block }, options });
};
