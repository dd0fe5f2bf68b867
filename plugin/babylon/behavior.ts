import type { Behavior } from "@babylonjs/core/Behaviors/behavior.js";
import type { Bone } from "@babylonjs/core/Bones/bone.js";
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { Observable } from "@babylonjs/core/Misc/observable.js";
import {
  checkBoolean,
  checkChoice,
  checkNumber,
  checkState,
  checkVector,
  refuse,
} from "../client/arguments.js";
import type { DeformableAsset } from "../client/asset.js";
import { MAX_STEP_SECONDS, requestStep } from "../client/steps.js";
import { TUNABLE_NAMES } from "../client/tunables.js";
import { DeformableError } from "../errors.js";
import type { Proxies } from "./havok/proxy/proxies.js";
import { worldOf } from "./world/world.js";
import type { Command, SavedState } from "../protocol/frames.js";
import { BEHAVIOR_NAME } from "./mesh/binding.js";
import { attachRegion, drive, grab } from "./interaction/holds.js";
import { showInInspector } from "./authoring/inspector.js";
import { Launch } from "./body/launch.js";
import type { Drawer, LiveBody, Owner, PointWatcher } from "./body/live-body.js";
import { checkOptions } from "./body/options.js";
import { Reporter } from "./body/reporter.js";
import { TunableBody } from "./body/tunable-body.js";
import { listenToPointers } from "./interaction/pointer.js";
import { type Ask, type DeformableKinematics, type DeformableStart } from "./interaction/queries.js";
import { getKinematics, getMaterialPoints, startFrom } from "./interaction/queries.js";
import { applyTraction } from "./interaction/traction.js";
import { notify } from "./notify.js";
import type {
  Collision,
  DeformableBackend,
  DeformableBodyOptions,
  DeformableDrive,
  DeformableGrab,
  DeformableHold,
  DeformableProgress,
  DeformableRegion,
  PointerAction,
} from "./types.js";

/** A soft body's contact with one other body during a frame, in world space. */
export interface DeformableCollision extends Collision {
  other: PhysicsBody | DeformableBodyBehavior;
}

/**
 * Makes a mesh, or the meshes under a node, a soft body. Points and vectors are in world space.
 * Commands given before the body is ready wait for it. After it has failed or been detached, they do nothing.
 *
 * ```ts
 * const body = new DeformableBodyBehavior({ recipe: { pin: ["bottom"] } }); // or { asset: "jelly.onnx" }
 * mesh.addBehavior(body);
 * body.pointerAction = "poke";
 * ```
 */
export class DeformableBodyBehavior extends TunableBody implements Behavior<TransformNode> {
  readonly name: string = BEHAVIOR_NAME;
  /** The body has come to rest and stopped simulating. */
  readonly onSleepObservable = new Observable<DeformableBodyBehavior>();
  readonly onWakeObservable = new Observable<DeformableBodyBehavior>();
  /** The body touches a Havok body or another soft body, or has stopped touching it. */
  readonly onCollisionObservable = new Observable<DeformableCollision>();
  /** The body has failed, or a command was refused after its call returned. With no observer, errors are logged. */
  readonly onErrorObservable = new Observable<DeformableError>();
  /** The GPU device was lost, and the body goes on with another backend. */
  readonly onBackendChangedObservable = new Observable<DeformableBackend>();
  /** The body's asset is being built. It is not notified for one that was built before. */
  readonly onProgressObservable = new Observable<DeformableProgress>();

  private readonly reporter = new Reporter(this.onErrorObservable, "node");
  private readonly options: DeformableBodyOptions;
  private readonly owner: Owner = {
    behavior: this,
    tunables: this.tunables,
    watchers: new Set(),
    autoStep: true,
    onSleepChanged: (sleeping) => notify(sleeping ? this.onSleepObservable : this.onWakeObservable, this),
    onBackendChanged: (backend) => notify(this.onBackendChangedObservable, backend),
    onProgress: (progress) => notify(this.onProgressObservable, progress),
    onRefused: (error) => this.reporter.report(error),
  };
  private launch: Launch;
  private node: TransformNode | null = null;
  private action: PointerAction = "none";
  private isVisible = true;
  private stopListening?: () => void;

  constructor(options: DeformableBodyOptions = {}) {
    super();
    this.options = checkOptions(options);
    this.launch = this.createLaunch();
    for (const name of [...TUNABLE_NAMES, "autoStep", "pointerAction", "visibleToHavok"] as const) {
      if (options[name] !== undefined) Reflect.set(this, name, options[name]);
    }
  }

  /** The behaviour whose `physicsBody` this is, if it is one's. */
  static fromPhysicsBody(body: PhysicsBody | null | undefined): DeformableBodyBehavior | undefined {
    const { behavior } = (body ?? {}) as { behavior?: unknown };
    return behavior instanceof DeformableBodyBehavior ? behavior : undefined;
  }

  get attachedNode(): TransformNode | null {
    return this.node;
  }

  /** True from when the body has loaded until it fails or is detached. */
  get isReady(): boolean {
    return this.launch.body !== undefined;
  }

  /** The backend that runs the body, while it is ready. */
  get backend(): DeformableBackend | undefined {
    return this.launch.body?.backend;
  }

  /** The solver that runs the body, while it is ready. */
  get solver(): "grid" | "cubature" | undefined {
    return this.launch.body?.solver;
  }

  /** What deforms the vertices, while the body is ready. */
  get blend(): "cpu" | "gpu" | undefined {
    return this.launch.body && (this.launch.body.gpuShape ? "gpu" : "cpu");
  }

  /** The loaded asset, while the body is ready. Other bodies can be given it. */
  get asset(): DeformableAsset | undefined {
    return this.launch.body?.asset;
  }

  /** The meshes that show the deformation. For an instance, or a mesh that has some, that is a copy. */
  get meshes(): readonly Mesh[] {
    return this.launch.body?.meshes ?? [];
  }

  /** True for a ready body that has no pins and moves its node. */
  get isFree(): boolean {
    return this.launch.body?.placement.free ?? false;
  }

  get isSleeping(): boolean {
    return this.launch.body?.sleeping ?? false;
  }

  /** How dented the body is: its root-mean-square plastic strain, and 0 if it is whole. */
  get damage(): number {
    return this.launch.body?.damage ?? 0;
  }

  /** Whether the body advances as the scene renders. Default true. */
  get autoStep(): boolean {
    return this.owner.autoStep;
  }

  set autoStep(value: boolean) {
    if (checkBoolean("autoStep", value) && !this.owner.autoStep) this.launch.body?.catchUp(true);
    this.owner.autoStep = value;
  }

  /** What pressing and dragging on the body does. Default `none`. */
  get pointerAction(): PointerAction {
    return this.action;
  }

  set pointerAction(value: PointerAction) {
    this.action = checkChoice("pointerAction", value, ["none", "poke", "grab", "both"] as const);
    this.updateListening();
  }

  /** What Havok's queries and triggers report for this body, while it is ready and visible to Havok. */
  get physicsBody(): PhysicsBody | undefined {
    const { body } = this.launch;
    return body && this.proxies?.physicsBodyOf(body);
  }

  /** Whether Havok's queries, triggers and character controllers meet the body. Default true. */
  get visibleToHavok(): boolean {
    return this.isVisible;
  }

  set visibleToHavok(value: boolean) {
    if (checkBoolean("visibleToHavok", value) === this.isVisible) return;
    this.isVisible = value;
    this.launch.whenLive((body) => void this.proxies?.show(body));
  }

  /** Called by `addBehavior`. */
  init(): void {
    if (this.node)
      throw new DeformableError(
        "invalid-argument",
        `This behaviour is on "${this.node.name}" already. Make one for each body.`,
      );
    if (this.launch.lifetime.error) this.launch = this.createLaunch();
    this.reporter.isAdded = true;
  }

  /** Called by `addBehavior`, once the scene has loaded. */
  attach(node: TransformNode): void {
    if (node === this.node) return;
    if (typeof node?.getPivotMatrix !== "function")
      refuse("A deformable body's node", "a mesh or a TransformNode", node);
    this.init();
    this.node = node;
    showInInspector(node, this, this.launch.lifetime);
    this.updateListening();
    this.launch.start(node);
  }

  /** Called by `removeBehavior` and when the node is disposed of. It gives the meshes their own shape back. */
  detach(): void {
    this.node = null;
    this.reporter.isAdded = false;
    this.launch.lifetime.end(new DeformableError("disposed", "The deformable body has been detached."));
  }

  /** Resolves when the body simulates. Rejects with the cause if it fails, is detached, or is on no node. */
  async whenReadyAsync(): Promise<void> {
    await this.waitFor((launch) => launch.ready);
  }

  /**
   * Simulates all of `seconds`, and resolves when the meshes show the result.
   * Bodies that are given the same time in the same tick advance together, and so can collide.
   */
  async stepAsync(seconds: number): Promise<void> {
    checkNumber("seconds", seconds, 0, MAX_STEP_SECONDS);
    await this.waitFor(({ ready }) => requestStep(ready, "step", seconds));
  }

  /** Pushes the material at `point`, over the short time that the asset was trained with. `impulse` is in N·s. */
  poke(poke: { point: Vector3; impulse: Vector3 }): void {
    const point = checkVector("point", poke?.point);
    const impulse = checkVector("impulse", poke.impulse);
    this.launch.whenLive((body) => body.send({ type: "poke", material: body.materialAt(point), impulse }));
  }

  /** Takes hold of the material at `point`, with a spring. */
  grab(point: Vector3): DeformableGrab {
    return grab(this.launch.whenLive, point);
  }

  /** Ties a region to a node or a bone, as they lie now. A bone without a linked node needs its `skinnedMesh`. */
  attachRegion(
    region: DeformableRegion,
    target: TransformNode | Bone,
    skinnedMesh?: TransformNode,
  ): DeformableHold {
    return attachRegion(this.launch.whenLive, region, target, skinnedMesh);
  }

  /** Moves a region at a steady rate, whatever the forces. It needs the `grid` solver. */
  drive(region: DeformableRegion, motion: DeformableDrive): DeformableHold {
    return drive(this.launch.whenLive, region, motion);
  }

  /** Puts a steady force per rest area, in Pa, on the part of the surface that lies in a region. */
  applyTraction(region: DeformableRegion, traction: Vector3): DeformableHold {
    return applyTraction(this.launch.whenLive, region, traction);
  }

  /** How each material point moves now. A material point is a position in the baked file. */
  getKinematicsAsync(materialPoints: readonly Vector3[]): Promise<DeformableKinematics[]> {
    return getKinematics(this.ask, materialPoints);
  }

  /** The inverse map: the material point that is now at each point, or null where the body is not. */
  getMaterialPointsAsync(points: readonly Vector3[]): Promise<(Vector3 | null)[]> {
    return getMaterialPoints(this.ask, points);
  }

  /** Starts from given fields. Each misfit is the share of a field that the model cannot hold, and that fades. */
  startFromAsync(start: DeformableStart): Promise<{ displacementMisfit: number; velocityMisfit: number }> {
    return startFrom(this.ask, start);
  }

  /** Moves the node without a jolt. `rotation` is measured from the pose in which the asset was baked. */
  teleport(position: Vector3, rotation?: Quaternion): void {
    const target = checkVector("position", position);
    const turn = rotation && new Quaternion(rotation.x, rotation.y, rotation.z, rotation.w);
    if (turn) checkNumber("The length of rotation", turn.length(), 1e-6, 1e6);
    this.launch.whenLive((body) => {
      body.placement.teleport(target, turn?.normalize());
      body.catchUp();
    });
  }

  /** Of the centre of mass, in m/s. */
  getLinearVelocity(): Vector3 {
    return this.getLinearVelocityToRef(new Vector3());
  }

  getLinearVelocityToRef(result: Vector3): Vector3 {
    return result.copyFrom(this.launch.body?.linearVelocity ?? Vector3.ZeroReadOnly);
  }

  /** In rad/s. */
  getAngularVelocity(): Vector3 {
    return this.getAngularVelocityToRef(new Vector3());
  }

  getAngularVelocityToRef(result: Vector3): Vector3 {
    return result.copyFrom(this.launch.body?.angularVelocity ?? Vector3.ZeroReadOnly);
  }

  /** For a free body. */
  setLinearVelocity(velocity: Vector3): void {
    const linear = checkVector("velocity", velocity);
    this.whenFree("setLinearVelocity", (body) => {
      body.send({ type: "velocity", linear });
      body.linearVelocity.fromArray(linear);
    });
  }

  /** For a free body. */
  setAngularVelocity(velocity: Vector3): void {
    const angular = checkVector("velocity", velocity);
    this.whenFree("setAngularVelocity", (body) => {
      body.send({ type: "velocity", angular });
      body.angularVelocity.fromArray(angular);
    });
  }

  /** Changes a free body's momentum at once, without denting it. `point` defaults to the centre of mass. */
  applyImpulse(impulse: Vector3, point?: Vector3): void {
    const command: Command = {
      type: "impulse",
      impulse: checkVector("impulse", impulse),
      point: point === undefined ? undefined : checkVector("point", point),
    };
    this.whenFree("applyImpulse", (body) => body.send(command));
  }

  wakeUp(): void {
    this.launch.whenLive((body) => body.send({ type: "wake" }));
  }

  /** Returns the body to its rest shape, without dents, and stops it, where it is. */
  reset(): void {
    this.launch.whenLive((body) => body.send({ type: "reset" }));
  }

  /** The body's motion, as data that survives JSON. Settings and whatever holds the body are not in it. */
  async saveStateAsync(): Promise<SavedState> {
    return (await this.waitFor((launch) => launch.ask()))?.state as SavedState;
  }

  /** Takes effect with the next step. The state must be of a body with the same asset and solver. */
  restoreState(state: SavedState): void {
    const copy = checkState(state);
    this.launch.whenLive((body) => {
      checkChoice("state.solver", copy.solver, [body.solver]);
      if (copy.values.plasticState?.length) body.extend("yieldStrain");
      body.send({ type: "restore", state: copy });
    });
  }

  /** @internal Returns the function that stops it. */
  watchPoints(watcher: PointWatcher): () => void {
    this.owner.watchers.add(watcher);
    this.launch.whenLive((body) => {
      body.hasNewWatcher = true;
      // A failure is reported to the body's observers.
      if (!body.autoStep) this.launch.ask().catch(() => undefined);
    });
    return () => this.owner.watchers.delete(watcher);
  }

  /** @internal Comes before it is added to a node. */
  drawBy(drawer: Drawer): void {
    this.owner.drawer = drawer;
  }

  /** @internal */
  protected catchUp(): void {
    this.launch.body?.catchUp();
  }

  private get proxies(): Proxies | undefined {
    return this.node ? worldOf(this.node.getScene()).findHavok()?.coupling?.proxies : undefined;
  }

  private createLaunch(): Launch {
    const launch = new Launch(this.options, this.owner);
    launch.lifetime.onEnd(() => {
      this.updateListening();
      this.reporter.reportEnd(launch.lifetime);
    });
    return launch;
  }

  private updateListening(): void {
    if (this.node && this.action !== "none" && !this.launch.lifetime.error) {
      this.stopListening ??= listenToPointers(this.node.getScene(), this);
    } else {
      this.stopListening?.();
      this.stopListening = undefined;
    }
  }

  private whenFree(method: string, action: (body: LiveBody) => void): void {
    this.launch.whenLive((body) => {
      if (!body.placement.free)
        throw new DeformableError(
          "invalid-argument",
          `${method} needs a free body. This one stays with its node: move that, or poke it.`,
        );
      action(body);
    });
  }

  private readonly ask: Ask = async (write) =>
    (await this.waitFor((launch) => launch.ask(write)))?.answer ?? [];

  private waitFor<T>(work: (launch: Launch) => Promise<T>): Promise<T> {
    const { launch } = this;
    return this.reporter.waitFor(launch.lifetime, () => work(launch));
  }
}
