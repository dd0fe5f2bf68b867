import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type { SceneContext } from "../scenes/types.js";
import { gingham } from "../stage/materials.js";
import { addLabel } from "../ui/labels.js";
import { Player } from "./player.js";
import { Twins } from "./twins.js";

export interface PreparedBody {
  asset: string;
  /** In the asset's space. */
  shape(): VertexData;
  /** Where the reduced model's origin and the full-order model's are. */
  origins: [Vector3, Vector3];
  /** From an origin to its caption. */
  labelOffset: Vector3;
}

/** A narrow field of view shows both models from nearly the same side. */
export const LONG_LENS = 0.2;

const LOOKS = [
  { label: "Reduced model", ground: "#ff9db1", stripe: "#e01f55" },
  { label: "Full-order MPM", ground: "#a9c4ff", stripe: "#2f5be0" },
];

/** Sets one of the paper's bodies on the table twice: as a behaviour, and as the full-order model. */
export async function setUpBench(
  { stage, bodies, controls }: SceneContext,
  { asset, shape, origins, labelOffset }: PreparedBody,
): Promise<{ player: Player; twins: Twins; meshes: Mesh[] }> {
  const { scene } = stage;
  const meshes = LOOKS.map(({ label, ground, stripe }, i) => {
    const mesh = new Mesh(label, scene);
    shape().applyToMesh(mesh, true);
    mesh.position.copyFrom(origins[i]);
    mesh.material = gingham(scene, ground, stripe, 0.3);
    addLabel(scene, origins[i].add(labelOffset), label);
    return mesh;
  });
  stage.addShadows(meshes[1]);
  const body = await bodies.add(meshes[0], {
    asset,
    autoStep: false,
    allowSleep: false,
    pointerAction: "none",
  });
  const twins = new Twins(asset, body, meshes[1]);
  const player = new Player(scene, twins);
  // An error means nothing over a run whose settings changed on the way.
  controls.onChange(() => player.cutShort());
  return { player, twins, meshes };
}
