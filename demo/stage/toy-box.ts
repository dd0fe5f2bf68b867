import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import type { DeformableBodyBehavior, DeformableBodyOptions } from "babylon-deformable";
import antennaMesh from "babylon-deformable/models/antenna.glb?url";
import antennaAsset from "babylon-deformable/models/antenna.onnx?url";
import ballMesh from "babylon-deformable/models/ball.glb?url";
import ballAsset from "babylon-deformable/models/ball.onnx?url";
import bearMesh from "babylon-deformable/models/bear.glb?url";
import bearAsset from "babylon-deformable/models/bear.onnx?url";
import clayBearAsset from "babylon-deformable/models/clay-bear.onnx?url";
import jellyMesh from "babylon-deformable/models/jelly.glb?url";
import jellyAsset from "babylon-deformable/models/jelly.onnx?url";
import ringMesh from "babylon-deformable/models/ring.glb?url";
import ringAsset from "babylon-deformable/models/ring.onnx?url";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { SoftBodies } from "../soft-bodies.js";
import { plastic } from "./materials.js";

/** `dyed` is the range of hues, in degrees, that another flavour of the toy changes. */
const TOYS = {
  antenna: { mesh: antennaMesh, asset: antennaAsset, dyed: [0, 360] },
  ball: { mesh: ballMesh, asset: ballAsset, dyed: [0, 360] },
  bear: { mesh: bearMesh, asset: bearAsset, dyed: [0, 360] },
  clayBear: { mesh: bearMesh, asset: clayBearAsset, dyed: [0, 360] },
  jelly: { mesh: jellyMesh, asset: jellyAsset, dyed: [0, 360] },
  ring: { mesh: ringMesh, asset: ringAsset, dyed: [300, 360] },
};

export interface Placement {
  toy: keyof typeof TOYS;
  position: Vector3;
  /** Euler angles. With none, the toy faces the camera. */
  rotation?: Vector3;
  /** Degrees round the colour wheel. */
  flavour?: number;
  parent?: TransformNode;
  /** Factors on its size. */
  scale?: Vector3;
}

function dye(mesh: Mesh, [from, to]: number[], flavour: number): void {
  const colors = mesh.getVerticesData("color", true, true) ?? [];
  const stride = colors.length / mesh.getTotalVertices();
  for (let at = 0; at < colors.length; at += stride) {
    const { r: hue, g: saturation, b: value } = Color3.FromArray(colors, at).toHSV();
    if (hue >= from && hue <= to)
      Color3.FromHSV((hue + flavour) % 360, saturation, value).toArray(colors, at);
  }
  mesh.setVerticesData("color", colors, false, stride);
}

/** Makes soft toys from the package's models. */
export class ToyBox {
  private readonly originals = new Map<string, Promise<Mesh>>();
  private readonly material;

  constructor(
    private readonly scene: Scene,
    private readonly bodies: SoftBodies,
    private readonly options: Partial<DeformableBodyOptions> = {},
  ) {
    this.material = plastic(scene, "#ffffff", 0.2);
  }

  async add(
    { toy, position, rotation = Vector3.Zero(), flavour = 0, parent, scale = Vector3.One() }: Placement,
    options?: Partial<DeformableBodyOptions>,
  ): Promise<DeformableBodyBehavior> {
    const key = `${toy} ${flavour}`;
    const original = this.originals.get(key) ?? this.load(toy, flavour);
    this.originals.set(key, original);
    const root = (await original).clone(toy, parent);
    root.setEnabled(true);
    root.position.copyFrom(position);
    root.scaling.multiplyInPlace(scale);
    // The loader's own half turn, undone here, shows a toy's back to the camera.
    root.rotationQuaternion = rotation.toQuaternion();
    return this.bodies.add(root, { ...this.options, ...options, asset: TOYS[toy].asset });
  }

  private async load(toy: Placement["toy"], flavour: number): Promise<Mesh> {
    const options = { pluginExtension: ".glb", pluginOptions: { gltf: { skipMaterials: true } } };
    const [root, mesh] = (await ImportMeshAsync(TOYS[toy].mesh, this.scene, options)).meshes as Mesh[];
    mesh.material = this.material;
    if (flavour !== 0) dye(mesh, TOYS[toy].dyed, flavour);
    root.setEnabled(false);
    return root;
  }
}
