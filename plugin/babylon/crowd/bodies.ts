import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { LARGEST } from "../../client/arguments.js";
import type { DeformableAsset } from "../../client/asset.js";
import type { Lifetime } from "../../client/lifetime.js";
import { TUNABLE_NAMES } from "../../client/tunables.js";
import { DeformableError } from "../../errors.js";
import { invert, transformPoint, transformVector } from "../../math/affine.js";
import type { Vec3 } from "../../math/vec3.js";
import type { BodySettings, RestMesh } from "../../protocol/frames.js";
import { DeformableBodyBehavior } from "../behavior.js";
import type { DeformableKinematics } from "../interaction/queries.js";
import type { DeformableBackend } from "../types.js";
import type { Shapes } from "./shapes.js";
import type { Stance } from "./stance.js";
import { showMatrices } from "./thin-instances.js";
import type { CrowdOwner, Instances } from "./types.js";

const [toMesh, local] = [new Matrix(), new Matrix()];

interface Member {
  index: number;
  node: TransformNode;
  body: DeformableBodyBehavior;
  /** Whether the simulation has answered for it since its matrix was last written. */
  hasNews: boolean;
}

/** Passes over the failure of a body whose instance has been removed. */
function unlessRemoved(error: DeformableError): void {
  if (error.code !== "disposed") throw error;
}

/**
 * Instances that are each an ordinary body, on a node without a mesh, in the scene's own simulation. So they collide
 * with all that other bodies do. The crowd draws them from their q.
 */
export class BodyInstances implements Instances {
  private readonly members: Member[] = [];
  /** The simulation wants a mesh, and is given a single vertex. */
  private readonly rest: RestMesh;
  /** What the bodies were last given. */
  private settings?: BodySettings;
  private switches?: string;
  private lastBackend: DeformableBackend;
  private hasWarned = false;

  constructor(
    private readonly asset: DeformableAsset,
    private readonly stance: Stance,
    private readonly shapes: Shapes,
    private readonly positions: Vector3[],
    private readonly owner: CrowdOwner,
    private readonly lifetime: Lifetime,
  ) {
    this.rest = { positions: Float32Array.from(asset.info.centerOfMass), normals: Float32Array.of(0, 1, 0) };
    this.lastBackend = owner.options.backend === "webgpu" ? "webgpu" : "wasm";
    lifetime.onEnd(() => this.members.splice(0).forEach(({ node }) => node.dispose()));
    this.settings = owner.tunables.settings;
    this.follow();
  }

  get backend(): DeformableBackend {
    return this.lastBackend;
  }

  get awakeCount(): number {
    return this.members.reduce((count, { body }) => count + Number(!body.isSleeping), 0);
  }

  private get isFree(): boolean {
    return this.asset.info.pins.length === 0;
  }

  async whenReady(): Promise<void> {
    await Promise.all(this.members.map(({ body }) => body.whenReadyAsync().catch(unlessRemoved)));
  }

  tick(): void {
    this.follow();
  }

  async step(seconds: number): Promise<void> {
    this.follow();
    await Promise.all(this.members.map(({ body }) => body.stepAsync(seconds).catch(unlessRemoved)));
    if (!this.lifetime.error) this.follow();
  }

  poke(index: number, point: Vec3, impulse: Vec3): void {
    this.bodyAt(index).poke({ point: Vector3.FromArray(point), impulse: Vector3.FromArray(impulse) });
  }

  remove(index: number): void {
    this.followCount();
    this.drop(index);
  }

  teleport(index: number): void {
    const body = this.bodyAt(index);
    body.teleport(this.members[index].node.position);
  }

  reset(index: number): void {
    this.bodyAt(index).reset();
  }

  kinematics(index: number, points: readonly Vector3[]): Promise<DeformableKinematics[]> {
    return this.bodyAt(index).getKinematicsAsync(points);
  }

  bodyAt(index: number): DeformableBodyBehavior {
    const { stance } = this;
    this.followCount();
    if (stance.hasChanged(index)) stance.takeChanges(false, this.place);
    return this.members[index].body;
  }

  /** Passes on what the game has changed, and then shows where the simulation has taken the bodies. */
  private follow(): void {
    const { stance, owner, isFree } = this;
    const { autoStep, visibleToHavok, wind } = owner.live;
    this.followCount();
    // Free instances stay where they are in the world when their mesh moves.
    const hasMeshMoved = stance.readWorld();
    stance.takeChanges(hasMeshMoved && !isFree, this.place);
    const hasChanged = this.settings !== owner.tunables.settings;
    this.settings = owner.tunables.settings;
    const switches = `${autoStep} ${visibleToHavok}`;
    const hasSwitched = switches !== this.switches;
    this.switches = switches;
    stance.world.invertToRef(toMesh);
    let hasWritten = false;
    for (const member of this.members) {
      const { body, node, index } = member;
      if (hasChanged) this.tune(member);
      if (hasSwitched) Object.assign(body, { autoStep, visibleToHavok });
      if (!isFree || !(member.hasNews || hasMeshMoved)) continue;
      stance.write(index, node.getWorldMatrix().multiplyToRef(toMesh, local));
      member.hasNews = false;
      hasWritten = true;
    }
    if (hasWritten) showMatrices(stance.mesh);
    if (this.hasWarned || wind.equalsToFloats(0, 0, 0)) return;
    this.hasWarned = true;
    const problem = "Wind moves only pinned instances that neither yield nor collide with themselves.";
    owner.onRefused(new DeformableError("invalid-argument", problem));
  }

  private followCount(): void {
    const { members } = this;
    const count = this.stance.mesh.thinInstanceCount;
    this.shapes.reserve(count);
    while (members.length > count) this.drop(members.length - 1);
    while (members.length < count) this.add();
  }

  private add(): void {
    const { asset, stance, shapes, owner, members } = this;
    const { backend, worker, createWorker } = owner.options;
    const { autoStep, visibleToHavok } = owner.live;
    const body = new DeformableBodyBehavior({
      asset,
      solver: "cubature",
      backend,
      worker,
      createWorker,
      autoStep,
      visibleToHavok,
    });
    const node = new TransformNode(`${stance.mesh.name} instance`, stance.mesh.getScene());
    node.doNotSerialize = true;
    const member = { index: members.length, node, body, hasNews: false };
    members.push(member);
    stance.forget(member.index);
    this.place(member.index);
    this.tune(member);
    body.drawBy({
      binding: { parts: [], rest: this.rest, shown: new Float32Array(6), nodeToAsset: stance.meshToAsset },
      show(latent) {
        shapes.show(member.index, latent);
        member.hasNews = true;
      },
      wayBack: (point) => {
        const inMesh = Vector3.FromArray(transformPoint(invert(stance.meshToAsset), point));
        return transformVector(stance.meshToAsset, shapes.wayBack(member.index, inMesh, this.positions));
      },
    });
    body.onErrorObservable.add((error) => (body.isReady ? owner.onRefused(error) : this.lifetime.end(error)));
    body.onBackendChangedObservable.add((changed) => {
      if (changed !== this.lastBackend) owner.onBackendChanged((this.lastBackend = changed));
    });
    node.addBehavior(body, true);
  }

  private drop(index: number): void {
    const { members } = this;
    const { node } = members[index];
    const last = members.pop() as Member;
    this.stance.remove(index, last.index);
    this.shapes.remove(index, last.index);
    if (last.index !== index) (members[index] = last).index = index;
    node.dispose();
  }

  /** Puts a body's node where its instance's matrix says. */
  private readonly place = (index: number): void => {
    const member = this.members[index];
    const { node } = member;
    const turn = (node.rotationQuaternion ??= new Quaternion());
    this.stance.instanceToWorld(index).decompose(node.scaling, turn, node.position);
    node.computeWorldMatrix(true);
    member.hasNews = false;
    this.weigh(member);
  };

  private tune(member: Member): void {
    const { settings } = this.owner.tunables;
    for (const name of TUNABLE_NAMES)
      if (name !== "scheme" && name !== "mass") Reflect.set(member.body, name, settings[name]);
    this.weigh(member);
  }

  /** Instances are of one density. */
  private weigh({ body, node }: Member): void {
    const { stance } = this;
    const volume = Math.abs(stance.assetToMesh.determinant() * node.getWorldMatrix().determinant());
    const mass = (this.owner.tunables.settings.mass * volume) / stance.typicalVolume;
    if (mass > 1e-12 && mass < LARGEST && Math.abs(mass / body.mass - 1) > 1e-4) body.mass = mass;
  }
}
