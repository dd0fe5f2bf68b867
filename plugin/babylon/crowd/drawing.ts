import { BakedVertexAnimationManager } from "@babylonjs/core/BakedVertexAnimation/bakedVertexAnimationManager.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { ThinEngine } from "@babylonjs/core/Engines/thinEngine.js";
import type { InternalTexture } from "@babylonjs/core/Materials/Textures/internalTexture.js";
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { Lifetime } from "../../client/lifetime.js";
import { DeformableError } from "../../errors.js";
import { boundsOf, length, vec3 } from "../../math/vec3.js";
import { vertexTexels } from "../../protocol/crowd.js";
import { hookShaders } from "./shader-hook.js";
import { ROW_TEXELS, type Shapes } from "./shapes.js";
import { matricesOf } from "./thin-instances.js";

/** An error of this many pixels cannot be seen. */
const UNSEEN_PIXELS = 0.4;
/** A float counts texels exactly up to here. */
const MOST_TEXELS = 2 ** 24;

const [toMesh, eyeInMesh] = [new Matrix(), new Vector3()];

/** The viewer, and the error that is unseen for each metre from there: none without one perspective camera. */
export function viewOf(scene: Scene): { eye: Vector3; unseen: number } {
  const { activeCamera, activeCameras } = scene;
  if (!activeCamera || (activeCameras?.length ?? 0) > 1) return { eye: Vector3.ZeroReadOnly, unseen: 0 };
  const camera = activeCamera.rigCameras[0] ?? activeCamera;
  const { m } = camera.getProjectionMatrix();
  const pixels = camera.outputRenderTarget?.getRenderHeight() ?? scene.getEngine().getRenderHeight();
  const unseen = m[11] === 0 ? 0 : (2 * UNSEEN_PIXELS) / Math.abs(m[5] * pixels);
  return { eye: activeCamera.globalPosition, unseen: unseen < 1 ? unseen : 0 };
}

/** Throws unless the renderer can hold this many texels of a crowd. */
function checkTexels(mesh: Mesh, texels: number): void {
  const rows = Math.max(ROW_TEXELS, mesh.getEngine().getCaps().maxTextureSize);
  if (texels <= Math.min(MOST_TEXELS, rows * ROW_TEXELS)) return;
  const counts = `${mesh.getTotalVertices()} vertices and ${mesh.thinInstanceCount} instances`;
  throw new DeformableError(
    "mesh-invalid",
    `The mesh "${mesh.name}" is too large for a crowd, with ${counts}.`,
  );
}

/** Throws unless the renderer can draw the mesh as a crowd of an asset with this many modes. */
export function checkRenderer(mesh: Mesh, modes: number): void {
  const engine = mesh.getEngine() as ThinEngine;
  if (!engine.isWebGPU && engine.getRenderingCanvas() && engine.webGLVersion < 2)
    throw new DeformableError(
      "backend-unavailable",
      "A crowd is drawn by WebGL 2 or WebGPU, and this is WebGL 1.",
    );
  checkTexels(mesh, mesh.getTotalVertices() * vertexTexels(modes));
}

/** Hands a crowd's shapes to the renderer. */
export class Drawing {
  private readonly manager: BakedVertexAnimationManager;
  private uploaded?: Float32Array;
  /** From the mesh's origin to its furthest vertex. */
  private readonly radius: number;

  constructor(
    private readonly mesh: Mesh,
    private readonly shapes: Shapes,
    lifetime: Lifetime,
  ) {
    const { min, max } = boundsOf(shapes.rest);
    this.radius = length(vec3((axis) => Math.max(-min[axis], max[axis])));
    hookShaders();
    const manager = (this.manager = new BakedVertexAnimationManager(mesh.getScene()));
    mesh.bakedVertexAnimationManager = manager;
    // A clone takes the manager along, and would show the shapes of this mesh's instances.
    const observer = mesh.onClonedObservable.add(
      (clone) => ((clone as Mesh).bakedVertexAnimationManager = null),
    );
    lifetime.onEnd(() => {
      observer.remove();
      if (mesh.bakedVertexAnimationManager === manager) mesh.bakedVertexAnimationManager = null;
      manager.dispose(true);
    });
    this.update();
  }

  /** Comes before the mesh is drawn. */
  update(): void {
    const { shapes, mesh } = this;
    shapes.reserve(mesh.thinInstanceCount);
    this.chooseDetail();
    const { texels, changed } = shapes;
    if (texels !== this.uploaded) this.createTexture();
    else if (changed[0] < changed[1]) {
      const floats = 4 * ROW_TEXELS;
      const first = Math.floor(shapes.placeOf(changed[0]) / floats);
      const after = Math.ceil(shapes.placeOf(changed[1]) / floats);
      const texture = this.manager.texture?.getInternalTexture() as InternalTexture;
      const rows = texels.subarray(first * floats, after * floats);
      (mesh.getEngine() as ThinEngine).updateTextureData(texture, rows, 0, first, ROW_TEXELS, after - first);
    }
    [changed[0], changed[1]] = [Infinity, 0];
  }

  /** An instance that is far away, or nearly at rest, is drawn without its stiffest modes. */
  private chooseDetail(): void {
    const { mesh, shapes, radius } = this;
    const { eye, unseen } = viewOf(mesh.getScene());
    const { x, y, z } = Vector3.TransformCoordinatesToRef(
      eye,
      mesh.getWorldMatrix().invertToRef(toMesh),
      eyeInMesh,
    );
    const m = matricesOf(mesh);
    for (let index = 0, at = 0, count = mesh.thinInstanceCount; index < count; index++, at += 16) {
      let stretch = 0;
      for (let i = at; i < at + 12; i += 4)
        stretch = Math.max(stretch, m[i] * m[i] + m[i + 1] * m[i + 1] + m[i + 2] * m[i + 2]);
      const square = (m[at + 12] - x) ** 2 + (m[at + 13] - y) ** 2 + (m[at + 14] - z) ** 2;
      const error = unseen * (Math.sqrt(square / stretch) - radius);
      shapes.chooseDetail(index, error > 0 ? error * error : 0);
    }
  }

  private createTexture(): void {
    const { mesh, manager } = this;
    const { texels } = this.shapes;
    checkTexels(mesh, texels.length / 4);
    manager.texture?.dispose();
    // Babylon keeps the array, and makes the texture from it again after a lost context.
    manager.texture = RawTexture.CreateRGBATexture(
      (this.uploaded = texels),
      ROW_TEXELS,
      texels.length / (4 * ROW_TEXELS),
      mesh.getScene(),
      false,
      false,
      Constants.TEXTURE_NEAREST_SAMPLINGMODE,
      Constants.TEXTURETYPE_FLOAT,
    );
  }
}
