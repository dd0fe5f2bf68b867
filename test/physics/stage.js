// A Havok scene that draws nothing and is played frame by frame. It runs in Node and in a browser.
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { PhysicsShapeBox, PhysicsShapeSphere } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { Scene } from "@babylonjs/core/scene.js";

/** The side of the cubes in fixtures/, which are centred on their origins. */
export const SIDE = 0.3;
export const GRAVITY = 9.81;
export const vector = (x = 0, y = 0, z = 0) => new Vector3(x, y, z);

export class Stage {
  time = 0;
  bodies = [];
  errors = [];

  /** `library` is the package, `havok` its initialised module, `assets` the fixtures' bytes, `options` every body's. */
  constructor({ library, havok, assets, options }, { gravity = GRAVITY, rate = 60, fixedStep = false } = {}) {
    Object.assign(this, { library, assets, options, rate });
    const scene = (this.scene = new Scene(new NullEngine()));
    // Looking away keeps Babylon from preparing to draw.
    new FreeCamera("camera", vector(0, 0, 1e4), scene);
    scene.enablePhysics(vector(0, -gravity, 0), new HavokPlugin(!fixedStep, havok));
    this.world = library.getDeformableWorld(scene);
    let frames = 0;
    Object.defineProperty(this.world.statistics, "frames", {
      get: () => frames,
      set: (count) => {
        frames = count;
        this.onReply?.();
      },
    });
  }

  /** A soft cube: `cube` is free, and `block` is pinned at its base. */
  async soft(position, { asset = "cube", parent, rotation, ...options } = {}) {
    const mesh = new Mesh(asset, this.scene);
    CreateSegmentedBoxVertexData({ size: SIDE, segments: 6 }).applyToMesh(mesh);
    Object.assign(mesh, { position, parent, rotationQuaternion: rotation ?? null });
    return this.soften(mesh, { asset: this.assets[asset], ...options });
  }

  async soften(mesh, options) {
    Object.assign(mesh, { alwaysSelectAsActiveMesh: true, render: () => mesh });
    const body = new this.library.DeformableBodyBehavior({ backend: "wasm", ...this.options, ...options });
    body.onErrorObservable.add((error) => this.errors.push(error.message));
    mesh.addBehavior(body, true);
    await body.whenReadyAsync();
    this.bodies.push(body);
    return body;
  }

  /** Dynamic if it has a mass. */
  rigid(
    shape,
    position,
    { mass, animated, friction = 0.5, rotation = Quaternion.Identity(), velocity } = {},
  ) {
    const node = Object.assign(new TransformNode("rigid", this.scene), {
      position,
      rotationQuaternion: rotation,
    });
    const { DYNAMIC, ANIMATED, STATIC } = PhysicsMotionType;
    const body = new PhysicsBody(node, mass ? DYNAMIC : animated ? ANIMATED : STATIC, false, this.scene);
    shape.material = { friction };
    body.shape = shape;
    if (mass) body.setMassProperties({ mass });
    if (velocity) body.setLinearVelocity(velocity);
    return body;
  }

  box(size, position, options) {
    return this.rigid(
      new PhysicsShapeBox(vector(), Quaternion.Identity(), size, this.scene),
      position,
      options,
    );
  }

  ball(radius, position, options) {
    return this.rigid(new PhysicsShapeSphere(vector(), radius, this.scene), position, options);
  }

  /** Its top is at y = 0. */
  floor(options) {
    return this.box(vector(40, 1, 40), vector(0, -0.5, 0), options);
  }

  /** Renders a frame that took `seconds`, without waiting for the reply. */
  render(seconds = 1 / this.rate) {
    this.scene.getEngine().getDeltaTime = () => 1000 * seconds;
    this.scene.render();
    this.time += seconds;
  }

  nextReply() {
    return new Promise((resolve) => (this.onReply = resolve));
  }

  /** Renders a frame and waits for the reply, which shows the soft bodies as the next frame will draw them. */
  async frame(seconds) {
    const reply = this.nextReply();
    this.render(seconds);
    await reply;
    if (this.errors.length > 0) throw new Error(this.errors.join("; "));
  }

  /** Plays frames, and returns what `watch` gives after each. */
  async play(seconds, watch = () => undefined) {
    const seen = [];
    for (let frames = Math.round(seconds * this.rate); frames > 0; frames--) {
      await this.frame();
      seen.push(watch());
    }
    return seen;
  }

  dispose() {
    this.scene.getEngine().dispose();
  }
}

/** A soft body's vertices in the world. */
export function pointsOf({ meshes: [mesh] }) {
  const world = mesh.computeWorldMatrix(true);
  const positions = mesh.getVerticesData("position");
  return Array.from({ length: positions.length / 3 }, (_, i) =>
    Vector3.TransformCoordinates(Vector3.FromArray(positions, 3 * i), world),
  );
}

/** The least and the greatest of a soft body's vertices along a direction. */
export function extentOf(body, direction = Vector3.UpReadOnly) {
  const heights = pointsOf(body).map((point) => point.dot(direction));
  return [Math.min(...heights), Math.max(...heights)];
}

/** Of a soft or a rigid body. */
export const positionOf = (body) =>
  (body.attachedNode ?? body.transformNode).computeWorldMatrix(true).getTranslation();
